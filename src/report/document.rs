//! Making the whole report.

use super::figure::Figure;
use super::looks::Looks;
use super::page::Contents;
use super::paint::Painting;
use super::sources::Sources;
use super::{compare, curves, latex, network, page, paint, paper, path, replay, solutions, swept};
use crate::error::{Error, Notes, Result};
use crate::results::{Folder, Stored};
use crate::scenario::Wish;
use crate::threads::map_on_threads;
use std::path::PathBuf;

/// Refuses folders that hold no results.
pub fn check(folders: &[PathBuf]) -> Result<()> {
    Sources::read(folders).map(drop)
}

/// Replaces the plots, `report.html` and `best.tex` in `out`. Without `wishes`, the figures are those that were stored
/// with the results. Gives what there is to say of figures that could not be drawn as asked.
pub fn draw(folders: &[PathBuf], wishes: Option<&[Wish]>, out: &Folder) -> Result<Notes> {
    let sources = Sources::read(folders)?;
    let records = sources.records();
    let looks = Looks::of(&records);
    let shown = compare::representatives(&sources.runs);
    let first_seeds: Vec<&Stored> = shown.iter().map(|seeds| seeds[0]).collect();

    let wishes = wishes.unwrap_or(&sources.wishes);
    let mut notes = Notes::new();
    let mut figures = for_papers(wishes, &sources, &looks, &mut notes)?;
    let mut usual = swept::figures(&records, &looks);
    usual.extend(curves::figures(&shown, &records, &looks)?);
    usual.extend(path::figure(&sources.runs)?);
    usual.extend(solutions::figure(&first_seeds)?);
    usual.extend(network::figures(&sources.runs)?);
    usual.retain(|figure| !wishes.iter().any(|wish| wish.name.eq_ignore_ascii_case(&figure.name)));
    figures.extend(usual);
    let replays = replay::all(&first_seeds)?;

    out.clear(|name| !name.starts_with("plots/"))?;
    let svgs: Vec<String> =
        map_on_threads(&figures, |figure| write_plot(figure, out)).into_iter().collect::<Result<_>>()?;
    out.write("best.tex", latex::table(&records).as_bytes())?;
    let contents = Contents { figures: &figures, svgs: &svgs, replays: &replays, notes: &notes };
    out.write("report.html", page::render(&sources, &contents)?.as_bytes())?;
    Ok(notes)
}

fn for_papers(wishes: &[Wish], sources: &Sources, looks: &Looks, notes: &mut Notes) -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    for wish in wishes {
        let mut own_notes = Notes::new();
        let figure = paper::figure(wish, &sources.runs, looks, &mut own_notes);
        match figure.and_then(|figure| Painting::of(&figure).map(drop).map(|()| figure)) {
            Ok(figure) => figures.push(figure),
            Err(Error::Input(cause)) => own_notes = vec![format!("it was not drawn: {cause}")],
            Err(other) => return Err(other),
        }
        notes.extend(own_notes.iter().map(|note| format!("the figure `{}`: {note}", wish.name)));
    }
    Ok(figures)
}

/// Gives the figure's SVG for the page.
fn write_plot(figure: &Figure, out: &Folder) -> Result<String> {
    let painting = Painting::of(figure)?;
    let write = |extension: &str, bytes: &[u8]| out.write(&format!("plots/{}.{extension}", figure.name), bytes);
    write("svg", paint::svg(&painting).as_bytes())?;
    write("png", &paint::png(&painting)?)?;
    if figure.paper.is_some() {
        write("pdf", &paint::pdf(&painting)?)?;
        write("tex", paint::pgfplots(&painting).as_bytes())?;
        write("csv", &paper::csv(figure))?;
    }
    Ok(paint::interactive_svg(&painting))
}
