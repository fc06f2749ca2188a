//! A painting as a vector PDF of its true size, with the letters that it uses embedded.

use crate::figure::{Colour, Point};
use crate::layout::compose::Painting;
use crate::layout::panel::BAND_OPACITY;
use crate::layout::scene::{Shape, Text};
use crate::layout::text;
use crate::layout::text::FACE;
use dadmm_base::error::Result;
use pdf_writer::types::{CidFontType, FontFlags, LineCapStyle, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str};
use std::collections::BTreeMap;
use subsetter::GlyphRemapper;

const FONT: Name = Name(b"Text");
const TRANSLUCENT: Name = Name(b"Band");
const IDENTITY: SystemInfo = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// What is drawn on the page, and the letters that it needs.
struct Page {
    content: Content,
    glyphs: GlyphRemapper,
    /// By their numbers in the embedded font.
    letters: BTreeMap<u16, char>,
}

fn shares(colour: Colour) -> [f32; 3] {
    colour.map(|part| f32::from(part) / 255.0)
}

/// To a hundredth of a unit, which keeps the file small.
fn short(length: f64) -> f32 {
    (100.0 * length).round() as f32 / 100.0
}

impl Page {
    fn path(&mut self, points: &[Point]) {
        for (k, at) in points.iter().enumerate() {
            if k == 0 {
                self.content.move_to(short(at.x), short(at.y));
            } else {
                self.content.line_to(short(at.x), short(at.y));
            }
        }
    }

    fn stroke(&mut self, points: &[Point], colour: Colour, width: f64) {
        let [red, green, blue] = shares(colour);
        self.content.set_stroke_rgb(red, green, blue).set_line_width(short(width));
        self.path(points);
        self.content.stroke();
    }

    fn write(&mut self, words: &Text) {
        let mut codes = Vec::new();
        for letter in words.text.chars() {
            let code = self.glyphs.remap(text::glyph(letter).0);
            self.letters.insert(code, letter);
            codes.extend(code.to_be_bytes());
        }
        let Point { x, y } = words.place(0.0);
        // The scene is upside down to a PDF.
        let [a, b, c, d] = if words.is_turned { [0.0, -1.0, -1.0, 0.0] } else { [1.0, 0.0, 0.0, -1.0] };
        let [red, green, blue] = shares(words.colour);
        self.content.set_fill_rgb(red, green, blue).begin_text().set_font(FONT, text::em(words.size) as f32);
        self.content.set_text_matrix([a, b, c, d, short(x), short(y)]).show(Str(&codes)).end_text();
    }

    fn draw(&mut self, shape: &Shape) {
        self.content.save_state();
        match shape {
            Shape::Line { points, colour, width, dashes } if !points.is_empty() => {
                self.content.set_dash_pattern(dashes.iter().copied().map(short), 0.0);
                self.stroke(points, *colour, *width);
            }
            Shape::Polygon { corners, colour, opacity } if !corners.is_empty() => {
                if *opacity < 1.0 {
                    self.content.set_parameters(TRANSLUCENT);
                }
                let [red, green, blue] = shares(*colour);
                self.content.set_fill_rgb(red, green, blue);
                self.path(corners);
                self.content.fill_nonzero();
            }
            Shape::Disc { centre, radius, colour } => {
                self.content.set_line_cap(LineCapStyle::RoundCap);
                self.stroke(&[*centre, Point { x: centre.x + 0.02, ..*centre }], *colour, 2.0 * radius);
            }
            Shape::Text(words) => self.write(words),
            _ => {}
        }
        self.content.restore_state();
    }
}

/// Writes the objects of the font, of which `font` is the first.
fn embed_font(pdf: &mut Pdf, font: Ref, page: &Page) -> Result<(), subsetter::Error> {
    let [descendant, descriptor, file, to_unicode] = [1, 2, 3, 4].map(|k| Ref::new(font.get() + k));
    // A subset's name starts with six capitals that tell it from other subsets.
    let hash = dadmm_base::digest::digest(page.letters.values().collect::<String>());
    let tag: String = hash.bytes().take(6).map(|byte| char::from(b'A' + byte % 26)).collect();
    let name = format!("{tag}+DejaVuSans");
    let name = Name(name.as_bytes());
    let thousandths = |length: i16| 1000.0 * f32::from(length) / f32::from(FACE.units_per_em());

    pdf.type0_font(font)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(descendant)
        .to_unicode(to_unicode);
    let mut glyphs = pdf.cid_font(descendant);
    glyphs.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
    glyphs.cid_to_gid_map_predefined(Name(b"Identity"));
    let advance = |glyph: u16| FACE.glyph_hor_advance(ttf_parser::GlyphId(glyph)).unwrap_or(0) as i16;
    glyphs.widths().consecutive(0, page.glyphs.remapped_gids().map(|glyph| thousandths(advance(glyph))));
    glyphs.finish();

    let ttf_parser::Rect { x_min, y_min, x_max, y_max } = FACE.global_bounding_box();
    pdf.font_descriptor(descriptor)
        .name(name)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(thousandths(x_min), thousandths(y_min), thousandths(x_max), thousandths(y_max)))
        .italic_angle(0.0)
        .ascent(thousandths(FACE.ascender()))
        .descent(thousandths(FACE.descender()))
        .cap_height(729.0)
        .stem_v(80.0)
        .font_file2(file);
    let subset = subsetter::subset(dejavu::sans::regular(), 0, &page.glyphs)?;
    pdf.stream(file, &subset).pair(Name(b"Length1"), subset.len() as i32);

    let mut letters = UnicodeCmap::new(Name(b"Letters"), IDENTITY);
    for (&code, &letter) in &page.letters {
        letters.pair(code, letter);
    }
    pdf.cmap(to_unicode, &letters.finish());
    Ok(())
}

pub fn pdf(painting: &Painting) -> Result<Vec<u8>> {
    let scene = &painting.scene;
    let unit = painting.arrangement.unit.unwrap_or(1.0) as f32;
    let width = unit * scene.width as f32;
    let height = unit * scene.height as f32;
    let mut page = Page { content: Content::new(), glyphs: GlyphRemapper::new(), letters: BTreeMap::new() };
    page.content.transform([unit, 0.0, 0.0, -unit, 0.0, height]).set_line_join(LineJoinStyle::RoundJoin);
    for shape in &scene.shapes {
        page.draw(shape);
    }

    let [catalog, pages, only_page, content, translucent, font] = [1, 2, 3, 4, 5, 6].map(Ref::new);
    let mut pdf = Pdf::new();
    // pdfLaTeX warns of any later version.
    pdf.set_version(1, 4);
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([only_page]).count(1);
    let mut entry = pdf.page(only_page);
    entry.parent(pages).media_box(Rect::new(0.0, 0.0, width, height)).contents(content);
    let mut resources = entry.resources();
    resources.fonts().pair(FONT, font);
    resources.ext_g_states().pair(TRANSLUCENT, translucent);
    resources.finish();
    entry.finish();
    pdf.ext_graphics(translucent).non_stroking_alpha(BAND_OPACITY as f32);
    embed_font(&mut pdf, font, &page).map_err(|cause| painting.error(cause))?;
    pdf.stream(content, &page.content.finish());
    Ok(pdf.finish())
}
