//! The command line.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use md_core::prelude::{Limits, ReadOptions, Source};
use md_core::sweep::{Axis, Sweep};
use md_core::{ctmc, md, model};

use crate::job::Job;

const EXPERT: &str = "Expert options (each chooses an algorithm, and never changes an answer)";

/// Counts the states of Markov chains and Petri nets, and checks CSL and PCTL properties with bounds that hold.
///
/// Exit status: 0 for a full answer, 2 for bad input, 3 if a limit was met, a precision missed or a threshold
/// left undecided.
#[derive(Parser)]
#[command(version)]
pub struct Arguments {
    #[command(subcommand)]
    pub request: Request,
}

#[derive(Subcommand)]
pub enum Request {
    #[command(flatten)]
    Task(Box<Task>),
    #[command(flatten)]
    Guide(Guide),
}

/// What the command can say about itself.
#[derive(Subcommand)]
pub enum Guide {
    /// Write a shell's completions to standard output
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the manual page to standard output
    Manual,
}

#[derive(Subcommand)]
pub enum Task {
    /// Count the reachable states
    States(States),
    /// Check properties
    Check(Check),
    /// Write the states, a distribution, a property's values, the rate matrix or a diagram
    Export(Export),
}

#[derive(Args)]
pub struct States {
    #[command(flatten)]
    pub input: Input,
    /// Also count deadlocks and firings, and a net's tokens
    #[arg(long)]
    pub details: bool,
    /// Also count the pairs of different states that a rate joins
    #[arg(long)]
    pub arcs: bool,
    /// Also say whether there is a deadlock, and whether the model is safe, live and reversible
    #[arg(long)]
    pub behaviour: bool,
    /// Also say what the fullest of N MPI ranks would hold, and receive for each product
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1 << 20))]
    pub ranks: Option<u32>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub work: Work,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub input: Input,
    /// Properties in PRISM's syntax, or a formula file of the Model Checking Contest [default: those in a JANI file or a GreatSPN project]
    pub property_file: Option<PathBuf>,
    /// A property, checked after those of the file; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub prop: Vec<String>,
    /// Check only the file's property of this name; may be repeated, and gives the order
    #[arg(long, value_name = "NAME")]
    pub select: Vec<String>,
    /// Show a shortest firing sequence for a true E [ F ... ] or a false A [ G ... ]
    #[arg(long)]
    pub trace: bool,
    /// Give each number as an exact fraction; for small chains, and without a time bound in continuous time
    #[arg(long)]
    pub exact: bool,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub numerics: Numerics,
    #[command(flatten)]
    pub work: Work,
}

#[derive(Args)]
pub struct Export {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub what: What,
    /// The file to write; - is standard output [default: -]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub numerics: Numerics,
    #[command(flatten)]
    pub work: Work,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct What {
    /// The states, as CSV
    #[arg(long)]
    pub states: bool,
    /// The long-run probability of each state, as CSV
    #[arg(long)]
    pub steady_state: bool,
    /// The probability of each state at a time or a step, as CSV
    #[arg(long, value_name = "TIME", value_parser = non_negative)]
    pub transient: Option<f64>,
    /// The value of a property in each state, as CSV
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub prop: Option<String>,
    /// The matrix of rates or probabilities, as Matrix Market, in the order of --states
    #[arg(long)]
    pub matrix: bool,
    /// A diagram, as Graphviz DOT
    #[arg(long, value_enum, value_name = "DIAGRAM")]
    pub dot: Option<Diagram>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Diagram {
    States,
    Rates,
}

#[derive(Args)]
pub struct Output {
    /// Print one JSON object, or one for each point of a sweep
    #[arg(long)]
    pub json: bool,
    /// Also write a row for each point to a CSV file; - writes that to standard output instead of the results
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    /// Also draw a sweep, over the last constant that has a range; - as for --csv
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
}

#[derive(Args)]
pub struct Input {
    /// A PRISM or JANI model, a PNML net or a GreatSPN project; - reads standard input
    pub model: PathBuf,
    /// Values of constants, as in N=5,T=0.5,r=1/3600; a range FIRST:LAST or FIRST:STEP:LAST makes a sweep
    #[arg(long = "const", value_name = "NAME=VALUE", value_delimiter = ',')]
    pub constants: Vec<Axis>,
    /// The net to read, in a file that has several
    #[arg(long, value_name = "NAME")]
    pub net: Option<String>,
    /// Drop a net's rates, immediate transitions and priorities, and leave the plain net
    #[arg(long)]
    untimed: bool,
}

#[derive(Args)]
pub struct Numerics {
    /// The bounds lie within this share of the value [default: 1e-6]
    #[arg(long, value_name = "E", value_parser = non_negative)]
    epsilon: Option<f64>,
    /// Or within this distance of it, if that is more [default: 1e-12]
    #[arg(long, value_name = "A", value_parser = non_negative)]
    absolute: Option<f64>,
    /// Whether formulas see vanishing markings
    #[arg(long, value_enum, default_value = "observe")]
    vanishing: Vanishing,
    /// The solver for linear systems
    #[arg(long, value_enum, default_value = "auto", help_heading = EXPERT)]
    method: Method,
    /// The solver for time bounds
    #[arg(long, value_enum, default_value = "auto", help_heading = EXPERT)]
    time_method: TimeMethod,
}

#[derive(Args)]
pub struct Work {
    /// Keep replicas and equivalent local states apart
    #[arg(long)]
    no_lump: bool,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// The most memory for reading, and then for diagrams and vectors, on each rank, as in 500M or 8G [default: most of what there is]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub memory: Option<u64>,
    /// Stop after this time, and print what is known
    #[arg(long, value_name = "SECONDS", value_parser = duration)]
    pub timeout: Option<Duration>,
    /// The order in which states are found
    #[arg(long, value_enum, default_value = "saturation", help_heading = EXPERT)]
    explore: Exploration,
    /// How replicas are lumped
    #[arg(long, value_enum, help_heading = EXPERT, conflicts_with = "no_lump")]
    lumping: Option<Lumping>,
    /// The order of the variables
    #[arg(long, value_enum, default_value = "auto", help_heading = EXPERT)]
    order: Order,
    /// When vanishing markings are left out of the state space
    #[arg(long, value_enum, help_heading = EXPERT)]
    eliminate: Option<Elimination>,
}

/// Declares the values of a flag, with what each is in the library.
macro_rules! choices {
    ($name:ident => $target:ty { $($choice:ident => $variant:ident),* }) => {
        #[derive(Clone, Copy, ValueEnum)]
        enum $name { $($choice),* }

        impl From<$name> for $target {
            fn from(choice: $name) -> Self {
                match choice { $($name::$choice => Self::$variant),* }
            }
        }
    };
}

choices!(Vanishing => ctmc::Vanishing { Observe => Observe, Ignore => Ignore });
choices!(Method => ctmc::Method {
    Auto => Auto, Power => Power, Jacobi => Jacobi, GaussSeidel => GaussSeidel, Krylov => Krylov, Direct => Direct,
    Multilevel => Multilevel
});
choices!(TimeMethod => ctmc::TimeMethod {
    Auto => Auto, Uniformization => Uniformization, Squaring => Squaring, Krylov => Krylov, Truncation => Truncation
});
choices!(Exploration => md::Exploration { Saturation => Saturation, BreadthFirst => BreadthFirst, LocalGlobal => LocalGlobal });
choices!(Lumping => model::Lumping { Counting => Counting, Sorting => Sorting, SortingDiagram => SortingDiagram });
choices!(Order => model::Order { Auto => Auto, File => Declared });
choices!(Elimination => model::Elimination { During => During, After => After });

impl Task {
    pub fn work(&self) -> &Work {
        match self {
            Self::States(task) => &task.work,
            Self::Check(task) => &task.work,
            Self::Export(task) => &task.work,
        }
    }
}

impl Input {
    /// How the model is read, but for its constants.
    pub fn reading(&self, limits: &Limits) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.net.clone_from(&self.net);
        options.untimed = self.untimed;
        options.limits = limits.clone();
        options
    }

    pub fn sweep(&self, limits: &Limits) -> md_core::Result<Sweep> {
        Ok(Sweep::new(self.constants.clone())?.reading(self.reading(limits)))
    }
}

impl Numerics {
    pub fn options(&self) -> ctmc::Options {
        let mut options = ctmc::Options::default();
        options.epsilon = self.epsilon.unwrap_or(options.epsilon);
        options.absolute = self.absolute.unwrap_or(options.absolute);
        options.vanishing = self.vanishing.into();
        options.method = self.method.into();
        options.time_method = self.time_method.into();
        options
    }
}

impl Work {
    pub fn settings(&self, limits: Limits) -> model::Settings {
        let mut settings = model::Settings::default();
        settings.limits = limits;
        settings.exploration = self.explore.into();
        settings.order = self.order.into();
        settings.elimination = self.eliminate.map(Into::into).unwrap_or_default();
        settings.lumping =
            if self.no_lump { model::Lumping::Off } else { self.lumping.map(Into::into).unwrap_or_default() };
        settings
    }
}

/// A file, or standard input for `-`, as the first rank sees it.
pub fn source(path: &Path, job: &Job, limits: &Limits) -> md_core::Result<Source> {
    job.source(|| {
        if path == Path::new("-") {
            Source::from_reader_within("stdin", std::io::stdin(), limits)
        } else {
            Source::load_within(path, limits)
        }
    })
}

fn non_negative(text: &str) -> Result<f64, String> {
    let number = text.trim().parse().ok().filter(|&number: &f64| number >= 0.0 && number.is_finite());
    Ok(number.ok_or("expected a number that is not negative")?)
}

fn duration(text: &str) -> Result<Duration, String> {
    Ok(Duration::try_from_secs_f64(non_negative(text)?).unwrap_or(Duration::MAX))
}

fn bytes(text: &str) -> Result<u64, String> {
    let upper = text.to_uppercase();
    let text = upper.strip_suffix("IB").or(upper.strip_suffix('B')).unwrap_or(&upper);
    let scaled = |(unit, shift)| Some((text.strip_suffix(unit)?, shift));
    let (number, shift) =
        [('K', 10), ('M', 20), ('G', 30), ('T', 40)].into_iter().find_map(scaled).unwrap_or((text, 0));
    Ok((non_negative(number).map_err(|_| "expected a size such as 500M or 8G")? * 2f64.powi(shift)) as u64)
}
