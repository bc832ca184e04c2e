"""Checks one property with Storm, and prints the result. Arguments: fast|sound MODEL PROPERTY CONSTANTS."""

import sys

import stormpy

mode, path, text, constants = sys.argv[1:]
program = stormpy.parse_prism_program(path, prism_compatibility=True)
properties = stormpy.parse_properties(text, program)
if constants:
    program, properties = stormpy.instantiate_constants(program, constants, properties)
model = stormpy.build_model(program, properties)
environment = stormpy.environments.sound() if mode == "sound" else stormpy.Environment()
result = stormpy.model_checking(model, properties[0], only_initial_states=True, environment=environment)
# The jobs with several initial states ask for the greatest value.
print("Result:", max(result[state] for state in model.initial_states))
