//! What an axis spans, and its ticks. Plotters' own ranges have no powers of ten, no "25k" and no names.

use crate::figure::{Axis, Scale};
use crate::latex_text::escaped;
use crate::numbers::brief;
use dadmm_base::error::without_middle;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

pub const LONGEST_NAME: usize = 44;

#[derive(Clone)]
pub struct Tick {
    pub value: f64,
    pub text: String,
}

impl Tick {
    pub fn latex(&self) -> String {
        let exponent = self.value.log10().round() as i32;
        if self.text == power_of_ten(exponent) { format!("$10^{{{exponent}}}$") } else { escaped(&self.text) }
    }
}

#[derive(Clone)]
pub struct Range {
    log: bool,
    /// After the logarithm, if there is one.
    pub start: f64,
    pub end: f64,
    pub ticks: Vec<Tick>,
}

fn power_of_ten(exponent: i32) -> String {
    let raise = |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}

/// With as many digits as ticks `step` apart need, and 25000 as 25k.
fn tick(value: f64, step: f64) -> Tick {
    const UNITS: [(f64, &str); 4] = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (unit, suffix) = UNITS.into_iter().find(|(unit, _)| step.min(value.abs()) >= unit / 2.0).unwrap_or((1.0, ""));
    let decimals = (-(step / unit).log10() - 1e-9).ceil().max(0.0) as usize;
    let size = if value == 0.0 {
        "0".into()
    } else if decimals > 3 || value.abs() >= 1e15 {
        brief(value.abs())
    } else {
        format!("{:.decimals$}{suffix}", value.abs() / unit)
    };
    Tick { value, text: if value < 0.0 { format!("−{size}") } else { size } }
}

fn even_ticks(low: f64, high: f64, most: f64, least_step: f64) -> Vec<Tick> {
    let rough = ((high - low) / most).max(least_step);
    let power = 10f64.powf(rough.log10().floor());
    let step =
        [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|&step| step >= rough).unwrap_or(10.0 * power);
    ((low / step).ceil() as i64..=(high / step).floor() as i64).take(30).map(|k| tick(k as f64 * step, step)).collect()
}

/// `low` and `high` are exponents.
fn log_ticks(low: f64, high: f64, most: f64) -> Vec<Tick> {
    let span = high - low;
    if span < 0.7 {
        return even_ticks(10f64.powf(low), 10f64.powf(high), most.min(5.0), 0.0);
    }
    let mut ticks = Vec::new();
    for exponent in low.floor() as i32..=high.ceil() as i32 {
        let power = 10f64.powi(exponent);
        if span <= 2.6 {
            let digits: &[f64] = if 3.0 * span <= most { &[1.0, 2.0, 5.0] } else { &[1.0, 3.0] };
            ticks.extend(digits.iter().map(|digit| tick(digit * power, power)));
        } else if exponent % (span / most).ceil() as i32 == 0 {
            ticks.push(Tick { value: power, text: power_of_ten(exponent) });
        }
    }
    ticks.retain(|tick| (low - 1e-9..=high + 1e-9).contains(&tick.value.log10()));
    ticks
}

impl Range {
    /// Wide enough for the values, with at most about `most` ticks.
    pub fn new(axis: &Axis, values: &[f64], most: f64) -> Self {
        let scale = &axis.scale;
        let most = most.max(2.0);
        if let Scale::Categories(names) = scale {
            let named = names.iter().enumerate().step_by(names.len().div_ceil(most as usize).max(1));
            let ticks =
                named.map(|(k, name)| Tick { value: k as f64, text: without_middle(name, LONGEST_NAME) }).collect();
            return Self { log: false, start: -0.5, end: names.len() as f64 - 0.5, ticks };
        }
        let mut range = Self { log: matches!(scale, Scale::Log), start: 0.0, end: 1.0, ticks: Vec::new() };
        let shown: Vec<f64> = values.iter().filter_map(|&value| range.along(value)).collect();
        let low = shown.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let high = shown.iter().copied().reduce(f64::max).unwrap_or(1.0);
        let margin = if high - low > 1e-9 * high.abs() {
            0.04 * (high - low)
        } else if range.log {
            0.3
        } else {
            0.5 * high.abs().max(1.0)
        };
        range.start = low - margin;
        range.end = high + margin;
        if let Some([Some(start), Some(end)]) = axis.limits.map(|limits| limits.map(|limit| range.along(limit))) {
            range.start = start;
            range.end = end;
        }
        let least_step =
            if shown.iter().all(|value| value.fract() == 0.0) && axis.limits.is_none() { 1.0 } else { 0.0 };
        range.ticks = match scale {
            Scale::Log => log_ticks(range.start, range.end, most),
            Scale::Linear => even_ticks(range.start, range.end, most, least_step),
            _ => Vec::new(),
        };
        range
    }

    pub fn reverse(&mut self) {
        std::mem::swap(&mut self.start, &mut self.end);
    }

    /// Leaves this share of the axis empty at its end.
    pub fn make_room(&mut self, share: f64) {
        self.end = self.start + (self.end - self.start) / (1.0 - share);
    }

    fn along(&self, value: f64) -> Option<f64> {
        Some(if self.log { value.log10() } else { value }).filter(|along| along.abs() < 1e150)
    }

    /// The value at this share of the axis.
    pub fn value(&self, share: f64) -> f64 {
        let along = self.start + share * (self.end - self.start);
        if self.log { 10f64.powf(along) } else { along }
    }

    /// From 0 to 1. `None` for what the axis cannot show, such as zero on a logarithmic one.
    pub fn share(&self, value: f64) -> Option<f64> {
        self.along(value).map(|along| (along - self.start) / (self.end - self.start))
    }
}

impl Ranged for Range {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.share(value).unwrap_or(0.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.iter().map(|tick| tick.value).collect() }
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.value(0.0)..self.value(1.0)
    }
}

impl ValueFormatter<f64> for Range {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|tick| tick.value == *value).map_or(String::new(), |tick| tick.text.clone())
    }
}
