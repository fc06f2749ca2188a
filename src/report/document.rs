//! Making the whole report.

use super::figure::Figure;
use super::sources::Sources;
use super::{compare, curves, latex, network, page, paint, path, solutions, swept};
use crate::error::Result;
use crate::results::Folder;
use crate::threads::{cores, lock, on_threads};
use std::path::PathBuf;
use std::sync::Mutex;

/// Refuses folders that hold no results.
pub fn check(folders: &[PathBuf]) -> Result<()> {
    Sources::read(folders).map(drop)
}

/// Replaces the plots, `report.html` and `best.tex` in `out`.
pub fn draw(folders: &[PathBuf], out: &Folder) -> Result<()> {
    let sources = Sources::read(folders)?;
    let records = sources.records();
    let shown = compare::representatives(&sources.runs);
    let mut figures = swept::figures(&records);
    figures.extend(curves::figures(&shown, &records)?);
    figures.extend(path::figure(&sources.runs)?);
    figures.extend(solutions::figure(&shown)?);
    figures.extend(network::figures(&sources.runs)?);

    out.clear(|name| !name.starts_with("plots/"))?;
    let svgs = write_plots(&figures, out)?;
    out.write("best.tex", latex::table(&records).as_bytes())?;
    out.write("report.html", page::render(&sources, &figures, &svgs)?.as_bytes())
}

/// Gives each figure's SVG.
fn write_plots(figures: &[Figure], out: &Folder) -> Result<Vec<String>> {
    let mut svgs = vec![Ok(String::new()); figures.len()];
    let queue = Mutex::new(figures.iter().zip(&mut svgs));
    on_threads(cores().min(8), &|| {
        loop {
            let Some((figure, svg)) = lock(&queue).next() else { break };
            *svg = write_plot(figure, out);
        }
    });
    svgs.into_iter().collect()
}

fn write_plot(figure: &Figure, out: &Folder) -> Result<String> {
    let svg = paint::svg(figure)?;
    out.write(&format!("plots/{}.svg", figure.name), svg.as_bytes())?;
    out.write(&format!("plots/{}.png", figure.name), &paint::png(figure)?)?;
    Ok(svg)
}
