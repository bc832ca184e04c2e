//! `mdmc completions` and `mdmc manual`, both made from the arguments.

use std::io::{self, Write};

use clap::{Command, CommandFactory};
use clap_mangen::Man;

use crate::arguments::{Arguments, Guide};

impl Guide {
    pub fn write(&self, writer: &mut impl Write) -> io::Result<()> {
        let mut command = Arguments::command();
        let mut text = Vec::new();
        match self {
            // That would panic if its writer failed.
            Self::Completions { shell } => clap_complete::generate(*shell, &mut command, "mdmc", &mut text),
            Self::Manual => manual(command.disable_help_subcommand(true), &mut text)?,
        }
        writer.write_all(&text)?;
        writer.flush()
    }
}

/// One page, with a section for each subcommand.
fn manual(mut command: Command, page: &mut Vec<u8>) -> io::Result<()> {
    command.build();
    let whole = Man::new(command.clone());
    whole.render_title(page)?;
    whole.render_name_section(page)?;
    whole.render_synopsis_section(page)?;
    whole.render_description_section(page)?;
    for subcommand in command.get_subcommands() {
        let own = Man::new(subcommand.clone());
        let mut sections = Vec::new();
        own.render_description_section(&mut sections)?;
        own.render_synopsis_section(&mut sections)?;
        own.render_options_section(&mut sections)?;
        writeln!(page, ".SH \"MDMC {}\"", subcommand.get_name().to_uppercase())?;
        page.extend(String::from_utf8_lossy(&sections).replace("\n.SH ", "\n.SS ").bytes());
    }
    Ok(())
}
