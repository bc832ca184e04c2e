//! The measures that a GreatSPN project saves beside its nets: performance indices and CTL formulas, with values for the
//! templates.

use model::ctmc::Window;
use model::internal::{ExprExt, ModelExt};
use model::{Expr, PathExpr, RewardQuery, Rewards, Type, Value};

use super::pages::chosen_net;
use crate::constant::{Constant, constants_between};
use crate::contents::Contents;
use crate::error::{At, Read, Result, mistake, unknown};
use crate::found::Found;
use crate::meter::{Meter, NODE_BYTES, REWARD_BYTES, entry_bytes, slot_bytes};
use crate::options::ReadOptions;
use crate::scope::Scope;
use crate::source::Source;
use crate::syntax::{Dialect, Parser};
use crate::xml::{self, Element, Text};

const INDEX: &str = "PERFORMANCE_INDEX";
const CTL: &str = "CTL";
/// These ask for statistics and drawings, not for a value.
const REPORTS: [&str; 6] = ["STAT", "ALL", "RG", "TRG", "DD", "INC"];
const MAX_VALUES: usize = 100_000;

/// Measures of a GreatSPN project that have the same values for its templates.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SavedMeasures {
    /// For each template that has been given any, its values. Several make a sweep.
    pub assignments: Vec<(String, Vec<Constant>)>,
    /// What [`ModelFile::properties`](crate::ModelFile::properties) reads them from.
    pub properties: Vec<Source>,
    /// The formulas in languages that are not supported, each with the name of its language.
    pub passed_over: Vec<String>,
}

impl SavedMeasures {
    /// Those of a project's only net, or of the one that `net` names, in the order of the file. Another kind of text has none.
    pub fn of(source: &Source, net: Option<&str>) -> Result<Vec<Self>> {
        Self::of_with(source, &ReadOptions { net: net.map(String::from), ..ReadOptions::default() })
    }

    /// Finds them as [`Self::of`] does, with the choice of net and the limits of `options`.
    pub fn of_with(source: &Source, options: &ReadOptions) -> Result<Vec<Self>> {
        if !source.text().trim_start().starts_with('<') {
            return Ok(Vec::new());
        }
        source.read(&options.limits, |meter| Self::read(source, options.net.as_deref(), meter))
    }

    fn read(source: &Source, net: Option<&str>, meter: &Meter) -> Read<Vec<Self>> {
        let document = xml::parse(source.text(), meter)?;
        let project = Element(document.root_element());
        let mut all = Vec::<Self>::new();
        if project.name() != "project" {
            return Ok(all);
        }
        let net = chosen_net(project, net)?;
        let templates = Vec::from_iter(net.descendants().filter(|node| node.name() == "template"));
        for page in pages(project, net.attribute("name").map(|name| name.text)) {
            let (known, others): (Vec<_>, Vec<_>) =
                formulas(page).partition(|(language, _)| [INDEX, CTL].contains(language));
            if known.is_empty() && others.is_empty() {
                continue;
            }
            let mut assignments = Vec::new();
            for assignment in page.named("assignments").flat_map(Element::children) {
                let name = assignment.required("varname")?.text;
                meter.work(templates.len())?;
                if templates.iter().any(|template| template.has_attribute("name", name)) {
                    assignments.extend(values(assignment, meter)?.map(|values| (name.to_string(), values)));
                }
            }
            assignments.sort_by(|a, b| a.0.cmp(&b.0));
            meter.work(all.len())?;
            let position = all.iter().position(|earlier| earlier.assignments == assignments).unwrap_or_else(|| {
                all.push(Self { assignments, ..Self::default() });
                all.len() - 1
            });
            let mut own = source.clone();
            own.page = Some(page.at());
            all[position].properties.extend((!known.is_empty()).then_some(own));
            all[position]
                .passed_over
                .extend(others.iter().map(|(language, text)| format!("{} ({language})", text.text)));
        }
        Ok(all)
    }
}

fn pages<'a>(project: Element<'a>, net: Option<&str>) -> impl Iterator<Item = Element<'a>> {
    project.named("measures").filter(move |page| page.attribute("gspn-name").map(|name| name.text) == net)
}

/// The language and the text of each formula that has one.
fn formulas(page: Element<'_>) -> impl Iterator<Item = (&str, Text<'_>)> {
    let formulas = page.named("formulas").flat_map(|list| list.named("formula"));
    let written =
        formulas.filter_map(|formula| Some((formula.attribute("language")?.text, formula.attribute("expr")?)));
    written.filter(|(language, _)| !REPORTS.contains(language))
}

fn values(assignment: Element, meter: &Meter) -> Read<Option<Vec<Constant>>> {
    let number = |at: u32, text: &str| {
        meter.hold(NODE_BYTES)?;
        Constant::read(at, text, meter)
    };
    let attribute = |name: &str| assignment.attribute(name).map(|own| number(own.at, own.text)).transpose();
    match assignment.attribute("bind-model").map_or("SINGLE_VALUE", |model| model.text) {
        "SINGLE_VALUE" => Ok(attribute("single-val")?.map(|value| vec![value])),
        "MULTIPLE_VALUES" => {
            let list = assignment.attribute("multiple-vals");
            list.map(|list| list.text.split(',').map(|value| number(list.at, value)).collect()).transpose()
        }
        "RANGE" => {
            let Some((first, last)) = attribute("range-from")?.zip(attribute("range-to")?) else { return Ok(None) };
            let step = attribute("range-step")?.unwrap_or(Value::Int(1).into());
            let problem = format!("a range needs a step towards its end, and at most {MAX_VALUES} values");
            let Some(values) = constants_between(&first, &step, &last, MAX_VALUES) else {
                return assignment.mistake(problem);
            };
            meter.hold(values.len() * NODE_BYTES)?;
            Ok(Some(values))
        }
        other => assignment.mistake(format!("assignments of the kind {other} are not supported")),
    }
}

/// The measures on the page that starts at `only`, or else on all pages of the file's net.
pub(crate) fn read(
    project: Element,
    only: Option<u32>,
    file: &Contents,
    options: &ReadOptions,
    meter: &Meter,
) -> Read<Vec<Found>> {
    let mut found = Vec::new();
    for page in pages(project, file.net_name.as_deref()).filter(|page| only.is_none_or(|only| only == page.at())) {
        let mut reader = Reader { file, scope: Scope::of_measures(file, &options.constants, meter), time: None };
        if let Some(solver) = page.child("greatspn")?.filter(|solver| solver.has_attribute("sol-time", "TRANSIENT")) {
            reader.time = Some(solver.attribute("time-T").map_or(Ok(1.0), |time| reader.time(time))?);
        }
        let has_fairness = formulas(page).any(|(language, _)| language == "FAIRNESS");
        for (language, text) in formulas(page) {
            meter.hold(slot_bytes::<Found>() + text.text.len())?;
            let expr = match language {
                INDEX => reader.index(text)?,
                CTL if has_fairness => {
                    return mistake(text.at, "CTL under fairness constraints is not supported");
                }
                CTL => reader.formula(text)?,
                _ if only.is_some() => continue,
                other => return mistake(text.at, format!("measures in the language {other} are not supported")),
            };
            expr.problem().map_or(Ok(()), |problem| mistake(text.at, problem))?;
            found.push(Found::new(text.at, None, Vec::from_iter(text.text.split_whitespace()).join(" "), expr));
        }
    }
    Ok(found)
}

struct Reader<'a> {
    file: &'a Contents,
    scope: Scope<'a>,
    /// Unless the indices are about the long run.
    time: Option<f64>,
}

/// The part of a text between two bytes.
fn part(text: Text<'_>, bytes: std::ops::Range<usize>) -> Text<'_> {
    let own = text.text[bytes.clone()].trim_start();
    Text { at: text.at + (bytes.end - own.len()) as u32, text: own.trim_end() }
}

impl Reader<'_> {
    fn typed(&mut self, text: Text, ty: Type) -> Read<Expr> {
        self.scope.typed(&text.expression(Dialect::GreatSpn, self.scope.meter)?, ty)
    }

    fn time(&mut self, text: Text) -> Read<f64> {
        let time = self.typed(text, Type::Real)?.time().at(text.at)?;
        Window::between(time, time).at(text.at).map(|_| time)
    }

    fn formula(&mut self, text: Text) -> Read<Expr> {
        let mut parser = Parser::new(text.text, text.at, Dialect::GreatSpn, self.scope.meter)?;
        parser.has_ctl = true;
        let tree = parser.whole(Parser::expression)?;
        self.scope.typed(&tree, Type::Bool).or_else(|error| self.scope.typed(&tree, Type::Int).map_err(|_| error))
    }

    /// A sum of terms such as `2 P{ ... }`, `E{ ... }` and `X{ ... }`.
    fn index(&mut self, text: Text) -> Read<Expr> {
        let mut terms = Vec::new();
        let mut rest = text;
        while !rest.text.is_empty() {
            let brackets = rest.text.find('{').and_then(|open| Some((open, open + rest.text[open..].find('}')?)));
            let head = brackets.map_or("", |(open, _)| rest.text[..open].trim_end());
            let (Some((open, close)), Some(letter @ ('P' | 'E' | 'X'))) = (brackets, head.chars().last()) else {
                return mistake(rest.at, "expected a measure such as P{ ... }, E{ ... } or X{ ... }");
            };
            let is_signed = head.starts_with(['+', '-']);
            if !is_signed && !terms.is_empty() {
                return mistake(rest.at, "expected + or - between two measures");
            }
            let mut term = self.measure(letter, part(rest, open + 1..close))?;
            let factor = part(rest, usize::from(is_signed)..head.len() - 1);
            if !factor.text.is_empty() {
                term = self.typed(Text { text: factor.text.trim_end_matches('*'), ..factor }, Type::Real)? * term;
            }
            terms.push(if head.starts_with('-') { -term } else { term });
            rest = part(rest, close + 1..rest.text.len());
        }
        Ok(terms.into_iter().reduce(|sum, term| sum + term).unwrap_or(0.into()))
    }

    /// As in GreatSPN's solver, a condition after `/` leaves out the other markings, and nothing is divided by its probability.
    fn measure(&mut self, letter: char, inner: Text) -> Read<Expr> {
        self.scope.meter.hold(REWARD_BYTES + 4 * NODE_BYTES)?;
        let query = self.time.map_or(RewardQuery::LongRun, RewardQuery::At);
        match (letter, self.time) {
            ('P', None) => Ok(Expr::long_run(self.typed(inner, Type::Bool)?)),
            ('P', Some(time)) => {
                let window = Window::between(time, time).at(inner.at)?;
                Ok(Expr::probability(PathExpr::Eventually(window, self.typed(inner, Type::Bool)?)))
            }
            ('E', _) => {
                let (tokens, condition) = self.conditional_tokens(inner)?;
                Ok(Expr::reward(Rewards::new().state(condition, tokens), query))
            }
            (_, Some(_)) => mistake(inner.at, "a throughput at a point in time is not supported"),
            (_, None) => {
                let end = inner.text.find('/');
                let name = part(inner, 0..end.unwrap_or(inner.text.len()));
                let condition =
                    end.map_or(Ok(true.into()), |end| self.typed(part(inner, end + 1..inner.text.len()), Type::Bool))?;
                let model = &self.file.model;
                let Some(events) = model.transition_events(name.text) else {
                    return mistake(name.at, unknown("transition", name.text, model.event_names()));
                };
                let bytes = events.iter().map(|event| REWARD_BYTES + NODE_BYTES + entry_bytes(event)).sum();
                self.scope.meter.hold(bytes)?;
                Ok(Expr::reward(
                    events.into_iter().fold(Rewards::new(), |all, event| all.event(Some(event), &condition, 1)),
                    query,
                ))
            }
        }
    }

    /// A `/` may be a quotient, or may come before a condition.
    fn conditional_tokens(&mut self, inner: Text) -> Read<(Expr, Expr)> {
        /// A measure is a short text, and each of these is tried on all of it.
        const MOST_SLASHES: usize = 16;
        let plain = self.typed(inner, Type::Int);
        for (slash, _) in inner.text.match_indices('/').take(if plain.is_ok() { 0 } else { MOST_SLASHES }) {
            if let Ok(tokens) = self.typed(part(inner, 0..slash), Type::Int)
                && let Ok(condition) = self.typed(part(inner, slash + 1..inner.text.len()), Type::Bool)
            {
                return Ok((tokens, condition));
            }
        }
        Ok((plain?, true.into()))
    }
}
