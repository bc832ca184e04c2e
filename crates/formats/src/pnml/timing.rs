//! When a transition fires, as each tool says it.

use model::internal::with_other_delay;
use model::{Expr, Servers, Transition};

use super::labels::{flag, value};
use super::reader::{MinedClasses, Reader};
use crate::error::{Read, mistake};
use crate::xml::{Element, Text};

/// The labels and attributes that say it. The first four are PIPE's, and the others Tina's and TAPAAL's.
pub(super) const TIMING: [&str; 7] = ["rate", "timed", "infiniteServer", "priority", "delay", "urgent", "player"];

/// What TAPAAL writes beside `distribution`.
pub(super) const DISTRIBUTION: [&str; 11] =
    ["distribution", "firingMode", "weight", "value", "a", "b", "mean", "stddev", "shape", "logMean", "logStddev"];

impl Reader<'_> {
    /// The transition, without its arcs.
    pub(super) fn timing(&mut self, element: Element, name: &str) -> Read<Transition> {
        if self.vocabulary.is_untimed {
            return Ok(Transition::untimed(name));
        }
        if let Some(delay) = element.child("delay")?.filter(|&delay| !is_any_time(delay)) {
            self.vocabulary.drop_timing(delay.at(), "the firing interval in <delay>")?;
        }
        if let Some(delay) = element.attribute("delay") {
            self.vocabulary.drop_timing(delay.at, "the attribute delay")?;
        }
        if let Some(block) =
            element.named("toolspecific").find(|block| block.has_attribute("tool", "StochasticPetriNet"))
        {
            return self.mined(block, name);
        }
        let class = self.class(value(element, &["priority"])?)?;
        if let Some(kind) = element.attribute("distribution") {
            let what = format!("TAPAAL's {} distribution, which is not supported", kind.text);
            return Ok(with_other_delay(name, what).priority(class.unwrap_or(0)));
        }
        self.as_pipe_writes_it(element, name, class)
    }

    fn as_pipe_writes_it(&mut self, element: Element, name: &str, class: Option<u32>) -> Read<Transition> {
        let rate = match element.named("toolspecific").find_map(|block| block.attribute("rateDefinition")) {
            Some(named) => Some(self.numbers.definition(named)?),
            None => value(element, &["rate"])?,
        };
        let rate = rate.map(|rate| self.numbers.rate(rate)).transpose()?;
        let timed = |rate: Option<Expr>| rate.map_or(Transition::untimed(name), |rate| Transition::timed(name, rate));
        let transition = match flag(element, "timed")? {
            Some(false) => Transition::immediate(name, rate.unwrap_or(1.0.into())).priority(class.unwrap_or(1)),
            // PIPE writes a priority for a timed transition too, and does not use it.
            Some(true) => timed(rate),
            None => timed(rate).priority(class.unwrap_or(0)),
        };
        let has_many = flag(element, "infiniteServer")? == Some(true);
        Ok(transition.servers(if has_many { Servers::Infinite } else { Servers::AtMost(1) }))
    }

    /// The block that ProM and pm4py write.
    fn mined(&mut self, block: Element, name: &str) -> Read<Transition> {
        let class = self.class(property(block, "priority")?)?;
        let kind = property(block, "distributionType")?.map_or("undefined".into(), |kind| kind.text.to_lowercase());
        let setting = |key| self.objects.stochastic_settings.map_or(Ok(None), |settings| property(settings, key));
        let policy = setting("executionPolicy")?;
        // pm4py's parameter is the rate. ProM's is the mean, and only ProM writes settings for the whole net.
        let is_mean = policy.is_some() || setting("timeUnit")?.is_some();
        let transition = match kind.as_str() {
            "immediate" => {
                let weight = property(block, "weight")?.map_or(Ok(1.0.into()), |weight| self.numbers.rate(weight))?;
                Transition::immediate(name, weight)
            }
            "undefined" => Transition::untimed(name),
            _ if policy.is_some_and(|policy| policy.text.to_lowercase().contains("preselection")) => {
                with_other_delay(name, "a delay under global preselection, which is not supported")
            }
            "exponential" => {
                let Some(parameter) = property(block, "distributionParameters")? else {
                    return block.mistake(format!("the exponential distribution of {name} lacks its parameter"));
                };
                let parameter = self.numbers.rate(parameter)?;
                Transition::timed(name, if is_mean { Expr::from(1) / parameter } else { parameter })
            }
            _ => with_other_delay(name, format!("a {kind} delay, which is not exponential")),
        };
        let is_immediate = kind == "immediate";
        let class = class.unwrap_or(is_immediate.into());
        let MinedClasses { highest_timed, lowest_immediate } = &mut self.mined_classes;
        if is_immediate {
            *lowest_immediate = Some(lowest_immediate.map_or(class, |lowest| lowest.min(class)));
        } else {
            *highest_timed = class.max(*highest_timed);
        }
        if lowest_immediate.is_some_and(|lowest| lowest < *highest_timed) {
            self.vocabulary.drop_timing(block.at(), "a timed transition with priority over an immediate one")?;
        }
        Ok(transition.priority(class))
    }

    fn class(&mut self, priority: Option<Text>) -> Read<Option<u32>> {
        let Some(text) = priority else { return Ok(None) };
        u32::try_from(self.numbers.count(text)?).map(Some).or_else(|_| mistake(text.at, "the priority is too large"))
    }
}

/// Older files have an attribute or an element in place of a `<property>`.
fn property<'a>(block: Element<'a>, key: &str) -> Read<Option<Text<'a>>> {
    match block.named("property").find(|property| property.has_attribute("key", key)) {
        Some(property) => Ok(Some(property.text()?).filter(|value| !value.text.is_empty())),
        None => value(block, &[key]),
    }
}

/// Whether Tina's firing interval, in MathML, runs from 0 on without an end.
fn is_any_time(delay: Element) -> bool {
    let Some(interval) = delay.named("interval").next() else { return false };
    let ends = Vec::from_iter(interval.children().map(|end| end.text().map_or("", |end| end.text)));
    ends == ["0", "infty"] && !interval.attribute("closure").is_some_and(|closure| closure.text.starts_with("open"))
}
