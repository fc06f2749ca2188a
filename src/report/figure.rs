//! A figure as data. Nothing here knows of pixels.

pub type Colour = [u8; 3];
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

pub const fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

/// Pairs up coordinates.
pub fn points(xs: Vec<f64>, ys: Vec<f64>) -> impl Iterator<Item = Point> {
    xs.into_iter().zip(ys).map(|(x, y)| point(x, y))
}

pub const INK: Colour = [34, 34, 34];
pub const WHITE: Colour = [255, 255, 255];
pub const GREY: Colour = [150, 150, 150];
/// Okabe and Ito's colours, which stay apart under colour blindness. Their yellow is darkened for white paper.
pub const PALETTE: [Colour; 8] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [0, 0, 0],
    [153, 140, 20],
];

#[derive(Clone, Copy, PartialEq)]
pub enum Marker {
    Circle,
    Square,
    Triangle,
    Diamond,
    Cross,
    Ring,
    Dot,
}

/// Those that tell series apart.
pub const MARKERS: [Marker; 4] = [Marker::Circle, Marker::Square, Marker::Triangle, Marker::Diamond];
pub const SOLID: usize = 0;
pub const DASHED: usize = 1;

#[derive(Clone, Copy)]
pub struct Style {
    pub colour: Colour,
    /// The number of its pattern of dashes. `None` if the points are not joined.
    pub dash: Option<usize>,
    pub marker: Option<Marker>,
    pub thin: bool,
}

impl Style {
    pub fn line(colour: Colour, dash: usize) -> Self {
        Self { colour, dash: Some(dash), marker: None, thin: false }
    }

    pub fn marks(colour: Colour, marker: Marker) -> Self {
        Self { colour, dash: None, marker: Some(marker), thin: false }
    }

    pub fn thin(self) -> Self {
        Self { thin: true, ..self }
    }

    /// Lines that differ in colour by family, and in dash and marker within one, as far as those go round.
    pub fn for_families(families: &[&str]) -> Vec<Self> {
        let mut distinct: Vec<&str> = Vec::new();
        for family in families {
            if !distinct.contains(family) {
                distinct.push(family);
            }
        }
        let place_in_family = |k: usize| families[..k].iter().filter(|other| **other == families[k]).count();
        let by_family = (2..=PALETTE.len()).contains(&distinct.len())
            && (0..families.len()).all(|k| place_in_family(k) < MARKERS.len());
        let numbered = |colour: usize, dash: usize| Self {
            marker: Some(MARKERS[(colour + dash) % MARKERS.len()]),
            ..Self::line(PALETTE[colour], dash)
        };
        let style = |k: usize| match distinct.iter().position(|family| *family == families[k]) {
            Some(family) if by_family => numbered(family, place_in_family(k)),
            _ => numbered(k % PALETTE.len(), k / PALETTE.len()),
        };
        (0..families.len()).map(style).collect()
    }
}

#[derive(Clone)]
pub struct Series {
    pub style: Style,
    /// A point that an axis cannot show breaks the line.
    pub points: Vec<Point>,
    /// Thin lines: spreads, stems, edges.
    pub segments: Vec<[Point; 2]>,
    /// Each has a head that points at its second end.
    pub arrows: Vec<[Point; 2]>,
    /// Places along the other axis at which there is no cost to show.
    pub failures: Vec<f64>,
    /// A line across the whole plot.
    pub level: Option<f64>,
}

impl Series {
    pub fn new(style: Style, points: Vec<Point>) -> Self {
        Self { style, points, segments: Vec::new(), arrows: Vec::new(), failures: Vec::new(), level: None }
    }

    pub fn level(style: Style, level: f64) -> Self {
        Self { level: Some(level), ..Self::new(style, Vec::new()) }
    }
}

#[derive(Clone)]
pub enum Scale {
    Linear,
    Log,
    /// At 0, 1, 2, …; on the vertical axis from the top down.
    Categories(Vec<String>),
    /// Not drawn. Two hidden axes have the same unit.
    Hidden,
}

#[derive(Clone)]
pub struct Axis {
    pub title: String,
    pub scale: Scale,
}

impl Scale {
    pub fn titled(self, title: &str) -> Axis {
        Axis { title: title.into(), scale: self }
    }
}

/// Of a heat map.
pub struct Square {
    pub at: Point,
    pub colour: Colour,
    pub text: String,
}

pub struct Label {
    pub at: Point,
    pub text: String,
}

pub struct Panel {
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    pub squares: Vec<Square>,
    pub labels: Vec<Label>,
}

impl Panel {
    pub fn new(x: Axis, y: Axis, series: Vec<Series>) -> Self {
        Self { x, y, series, squares: Vec::new(), labels: Vec::new() }
    }

    /// Those down the side, if it has names there.
    pub fn row_names(&self) -> Option<&[String]> {
        if let Scale::Categories(names) = &self.y.scale { Some(names) } else { None }
    }
}

pub struct LegendEntry {
    pub text: String,
    pub style: Style,
}

pub struct Figure {
    /// Of its files.
    pub name: String,
    pub title: String,
    pub caption: String,
    pub panels: Vec<Panel>,
    pub legend: Vec<LegendEntry>,
}

impl Figure {
    pub fn new(name: &str, title: &str, panels: Vec<Panel>) -> Self {
        Self { name: name.into(), title: title.into(), caption: String::new(), panels, legend: Vec::new() }
    }

    pub fn add_to_legend(&mut self, text: &str, style: Style) {
        self.legend.push(LegendEntry { text: text.into(), style });
    }
}
