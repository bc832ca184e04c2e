//! Formats that are recognised and not read. Each is named, with what to save it as.

use std::path::Path;

use crate::error::Mistake;
use crate::source::Source;
use crate::xml::Element;

struct Format {
    /// The name of a root element, or the ending of a file's name.
    sign: &'static str,
    name: &'static str,
    advice: &'static str,
}

const fn format(sign: &'static str, name: &'static str, advice: &'static str) -> Format {
    Format { sign, name, advice }
}

const AS_PNML: &str = "export it as PNML";
const AS_PRISM: &str = "give the PRISM model that it came from";

const GREATSPN: Format = format(
    "def",
    "a net in GreatSPN's old .net and .def format",
    "import it into GreatSPN's editor and save it as .pnpro",
);
const TINA: Format = format("net", "a net in Tina's .net format", "convert it to PNML with ndrio");
const LOLA: Format = format("lola", "a LoLA net", "convert it to PNML, which Tina's ndrio does");

const BY_ENDING: [Format; 16] = [
    GREATSPN,
    TINA,
    LOLA,
    format("ndr", "a drawing in Tina's .ndr format", "convert it to PNML with ndrio"),
    format("tpn", "a net in the .tpn format of Tina or Woflan", AS_PNML),
    format("andl", "a net in Snoopy's ANDL format", AS_PNML),
    format("candl", "a coloured net in Snoopy's CANDL format", AS_PNML),
    format("apnn", "a net in the APNN format", AS_PNML),
    format("ll_net", "a net in PEP's format", AS_PNML),
    format("slpn", "a stochastic labelled net in Ebi's format", AS_PNML),
    format("pepa", "a PEPA model", "convert it to a PRISM model with prism -importpepa -exportprism"),
    format("modest", "a Modest model", "convert it to JANI, which the Modest Toolset does"),
    format("dft", "a fault tree in the Galileo format", "export it as a net in .pnpro or PNML, which storm-dft does"),
    format("drn", "an explicit chain in Storm's DRN format", AS_PRISM),
    format("tra", "an explicit list of transitions", AS_PRISM),
    format("csl", "a file of properties", "give the model first, and this file after it"),
];

const BY_ROOT: [Format; 11] = [
    format("workspaceElements", "a net of CPN Tools", AS_PNML),
    format("net", "a net of TimeNET", AS_PNML),
    format("tpn-editor", "a net of ORIS", AS_PNML),
    format("TPN", "a net of Roméo", AS_PNML),
    format("Snoopy", "a net of Snoopy", AS_PNML),
    format("definitions", "a BPMN process", "convert it to a Petri net, as ProM and pm4py do, and export that as PNML"),
    format("ptml", "a process tree", "convert it to a Petri net, as ProM and pm4py do, and export that as PNML"),
    format("log", "an XES event log", "discover a net from it, and export that as PNML"),
    format("sbml", "an SBML model", "convert it to a PRISM model with sbml2prism"),
    format("nta", "a network of timed automata of UPPAAL", "write it as a PRISM model"),
    format("property-set", "a file of the Model Checking Contest's formulas", "give the net first"),
];

impl Format {
    fn mistake(&self, at: u32) -> Mistake {
        Mistake { at, what: format!("this is {}, which cannot be read as a model; {}", self.name, self.advice) }
    }
}

/// The error for a text that is no PRISM model, if it is known what else it is.
pub(crate) fn text(source: &Source) -> Option<Mistake> {
    let text = source.text().trim_start();
    let is_prism = text.contains("endmodule");
    let ending = Path::new(source.name().trim_end_matches(".gz")).extension().and_then(|ending| ending.to_str());
    let first_word = text.lines().find(|line| !line.starts_with('#')).and_then(|line| line.split_whitespace().next());
    let format = match first_word {
        _ if is_prism => return None,
        Some("|0|" | "|256") => &GREATSPN,
        Some("net" | "tr" | "pl") => &TINA,
        Some("PLACE") => &LOLA,
        _ => BY_ENDING.iter().find(|format| ending.is_some_and(|ending| ending.eq_ignore_ascii_case(format.sign)))?,
    };
    Some(format.mistake(0))
}

/// The error for an XML document whose root is not one of ours.
pub(crate) fn xml(root: Element) -> Mistake {
    match BY_ROOT.iter().find(|format| format.sign == root.name()) {
        Some(format) => format.mistake(root.at()),
        None => Mistake {
            at: root.at(),
            what: format!("expected a PNML net or a GreatSPN project, found <{}>", root.name()),
        },
    }
}
