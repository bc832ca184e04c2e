"""Fails if a dependency that a user builds states a newer minimum Rust than the workspace does.

A user builds the normal and the build dependencies of the published packages, with any features and on any platform.
"""

import json
import subprocess
import sys


def version(text: str) -> tuple[int, ...]:
    """Takes 1.89 as 1.89.0."""
    return (*map(int, text.split(".")), 0, 0)[:3]


def main() -> int:
    command = ["cargo", "metadata", "--format-version=1", "--all-features", "--locked"]
    metadata = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    packages = {package["id"]: package for package in metadata["packages"]}
    dependencies = {node["id"]: node["deps"] for node in metadata["resolve"]["nodes"]}
    published = [member for member in metadata["workspace_members"] if packages[member]["publish"] != []]
    minimum = min((packages[member]["rust_version"] for member in published), key=version)

    built = set(published)
    waiting = list(published)
    while waiting:
        for dependency in dependencies[waiting.pop()]:
            is_built = any(kind["kind"] != "dev" for kind in dependency["dep_kinds"])
            if is_built and dependency["pkg"] not in built:
                built.add(dependency["pkg"])
                waiting.append(dependency["pkg"])

    too_new = [
        packages[key] for key in sorted(built) if version(packages[key]["rust_version"] or "1") > version(minimum)
    ]
    for package in too_new:
        print(f"{package['name']} {package['version']} needs Rust {package['rust_version']}, and we promise {minimum}")
    return 1 if too_new else 0


if __name__ == "__main__":
    sys.exit(main())
