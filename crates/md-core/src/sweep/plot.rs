//! A sweep as a line chart.

use std::io::Write;

use formats::{Error, Result};
use plotters::prelude::*;

use super::point::Point;

const SIZE: (u32, u32) = (900, 560);
/// A palette that stays distinct under the common kinds of colour blindness.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

type Series = (String, Vec<(f64, f64)>);

/// Draws the points as SVG. The last constant is the horizontal axis, and there is a line for each property and
/// each combination of the other constants. Without properties, it shows the number of states.
pub fn write_svg(points: &[Point], mut writer: impl Write) -> Result<()> {
    let Some((first, (across, _))) = points.first().and_then(|first| Some((first, first.constants.last()?))) else {
        return Err(Error::new("a plot needs a constant with a range"));
    };
    let up = match &first.answers[..] {
        [] => "states",
        [(only, _)] => only.title(),
        _ => "value",
    };
    let mut text = String::new();
    draw(&mut text, &series(points), &shown(across), &shown(up))
        .map_err(|error| Error::new(format!("cannot draw the plot: {error}")))?;
    writer.write_all(text.as_bytes())?;
    Ok(writer.flush()?)
}

/// XML has no way to write a control character.
fn shown(name: &str) -> String {
    let kept =
        name.chars().map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c }).take(100);
    kept.chain((name.chars().count() > 100).then_some('…')).collect()
}

fn series(points: &[Point]) -> Vec<Series> {
    let mut all = Vec::<((usize, String), Series)>::new();
    for Point { constants, states, answers } in points {
        let Some((across, others)) = constants.split_last() else { continue };
        let others = Vec::from_iter(others.iter().map(|(name, value)| format!("{name}={value}"))).join(", ");
        let values = answers.iter().map(|(property, answer)| {
            (property.title(), answer.as_ref().ok().and_then(|answer| answer.value()).map(|value| value.as_real()))
        });
        for (number, (title, value)) in
            values.chain(answers.is_empty().then(|| ("states", states.to_string().parse().ok()))).enumerate()
        {
            let key = (number, others.clone());
            let at = all.iter().rposition(|known| known.0 == key).unwrap_or_else(|| {
                let parts =
                    [title, &others].into_iter().skip(usize::from(answers.len() <= 1)).filter(|part| !part.is_empty());
                all.push((key, (shown(&Vec::from_iter(parts).join(", ")), Vec::new())));
                all.len() - 1
            });
            all[at].1.1.extend(value.filter(|value| value.is_finite()).map(|value| (across.1.as_real(), value)));
        }
    }
    all.into_iter().map(|entry| entry.1).collect()
}

/// The least and the greatest value, moved apart by a share of their distance.
fn extent(values: impl Iterator<Item = f64> + Clone, margin: f64) -> std::ops::Range<f64> {
    let [least, greatest] =
        [f64::min, f64::max].map(|end| values.clone().reduce(end).unwrap_or(0.0).clamp(-1e300, 1e300));
    let size = least.abs().max(greatest.abs());
    let is_flat = greatest - least <= (1e-9 * size).max(1e-200);
    let room = if !is_flat {
        margin * (greatest - least)
    } else if size > 1e-200 {
        0.1 * size
    } else {
        1.0
    };
    least - room..greatest + room
}

fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(*value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

fn draw(text: &mut String, series: &[Series], across: &str, up: &str) -> Result<(), Box<dyn std::error::Error>> {
    let widest = series.iter().map(|series| series.0.chars().count()).max().unwrap_or(0) as u32;
    let legend = if widest == 0 { 0 } else { 50 + 8 * widest };
    let area =
        SVGBackend::with_string(text, (SIZE.0 + legend, SIZE.1.max(40 + 20 * series.len() as u32))).into_drawing_area();
    area.fill(&WHITE)?;
    let (left, right) = area.split_horizontally(SIZE.0);
    let all = || series.iter().flat_map(|series| &series.1);
    let mut chart = ChartBuilder::on(&left)
        .margin(20)
        .x_label_area_size(50)
        .y_label_area_size(100)
        .build_cartesian_2d(extent(all().map(|point| point.0), 0.02), extent(all().map(|point| point.1), 0.05))?;
    let font = ("sans-serif", 17);
    chart
        .configure_mesh()
        .max_light_lines(0)
        .x_desc(across)
        .y_desc(up)
        .label_style(font)
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .draw()?;
    for (number, (name, points)) in series.iter().enumerate() {
        let colour = COLOURS[number % COLOURS.len()].mix(0.55f64.powi((number / COLOURS.len() % 3) as i32));
        let dots = if points.len() <= 40 { 3 } else { 0 };
        chart.draw_series(LineSeries::new(points.iter().copied(), colour.filled().stroke_width(2)).point_size(dots))?;
        if !name.is_empty() {
            let height = 30 + 20 * number as i32;
            right.draw(&PathElement::new([(0, height), (24, height)], colour.stroke_width(3)))?;
            right.draw(&Text::new(name.as_str(), (32, height - 6), font))?;
        }
    }
    Ok(area.present()?)
}
