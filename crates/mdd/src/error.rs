//! What can go wrong. After any of these errors the forest is still usable.

/// The result of an operation on diagrams.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Bad input to an operation on diagrams, or a limit that it met.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message explains each field")]
pub enum Error {
    #[error("the operands belong to different forests")]
    MixedForests,
    #[error("expected {expected} elements, found {found}")]
    WrongLength { expected: usize, found: usize },
    #[error("there is no level {level} in a forest of {levels} levels")]
    NoSuchLevel { level: usize, levels: usize },
    #[error("level {level} is given twice")]
    RepeatedLevel { level: usize },
    #[error("value {value} is outside level {level}, which has {size} values")]
    ValueOutOfRange { level: usize, value: u32, size: u32 },
    #[error("entry ({row}, {column}) is outside a matrix of {rows} rows and {columns} columns")]
    EntryOutOfRange { row: u32, column: u32, rows: u32, columns: u32 },
    #[error("there is no event {event} among {events}")]
    NoSuchEvent { event: usize, events: usize },
    #[error("the events {events:?} have priority over each other in a cycle")]
    PriorityCycle { events: Vec<usize> },
    #[error("a matrix entry is not a finite number, or a sum or product of entries is too large for floating point")]
    NotFinite,
    #[error("too large: {what}")]
    TooLarge { what: &'static str },
    #[error("the memory limit of {} is too low: at least {} are needed", megabytes(*.limit), megabytes(*.needed))]
    MemoryLimit { limit: u64, needed: u64 },
    #[error("the time limit was reached")]
    TimeLimit,
    #[error("cancelled")]
    Cancelled,
    #[error("{what}")]
    Io { kind: std::io::ErrorKind, what: String },
    #[error("the file is cut short")]
    CutShort,
    #[error("the file is damaged: {what}")]
    Damaged { what: &'static str },
    #[error("the file has format version {version}, which needs a newer release of this library")]
    NewerFormat { version: u32 },
    #[error("the file holds another kind of diagram")]
    WrongKind,
    #[error("a diagram breaks an invariant: {what}")]
    Corrupt { what: String },
    #[error("a result does not fit its type of number")]
    Overflow,
    #[error("expected a node of level {expected}, found one of level {found}")]
    WrongLevel { expected: usize, found: usize },
    #[error("a weight is negative or not a finite number")]
    InvalidWeight,
    #[error("{what}")]
    AmongRanks { what: String, is_limit: bool },
    #[error(
        "the rates, rewards or times, or their products, are too large, too small or too far apart for floating point"
    )]
    BeyondFloatingPoint,
    #[error(
        "the order of the levels is held: by a running call, or by an iterator, a node, offsets or what is built on those"
    )]
    OrderInUse,
    #[error("level {level} is tied, and must stay directly below the level that is above it")]
    SplitGroup { level: usize },
    #[error("a level that is added needs at least one value")]
    EmptyLevel,
    #[error("level {level} has {size} values, where {expected} are needed")]
    WrongSize { level: usize, size: u32, expected: u32 },
}

impl Error {
    /// Whether the input was fine, and the work met a limit or was cancelled.
    pub fn is_limit(&self) -> bool {
        matches!(
            self,
            Self::TooLarge { .. }
                | Self::BeyondFloatingPoint
                | Self::MemoryLimit { .. }
                | Self::TimeLimit
                | Self::Cancelled
                | Self::AmongRanks { is_limit: true, .. }
        )
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Io { kind: error.kind(), what: error.to_string() }
    }
}

fn megabytes(bytes: u64) -> String {
    format!("{} MB", bytes.div_ceil(1 << 20))
}

/// Why a recursion gave up. It is as wide as a node id, so that a step returns either in the same register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[doc(hidden)]
pub enum Stop {
    Memory,
    Time,
    Cancelled,
    /// Node ids or arena positions would pass 32 bits.
    Capacity,
    /// A value that a relation produced would pass the largest level size.
    Value,
    NotFinite,
    Overflow,
    /// A product of weights is too small for floating point, where that would change an entry.
    Underflow,
    /// The caller's stack is used up, and the operation starts again on a larger one.
    Depth,
    /// The forest has grown so much that it may be reordered. Then the operation starts again.
    Growth,
}

/// The result of a step of a recursion.
pub type Step<T> = std::result::Result<T, Stop>;
