//! Any text as ASCII that LaTeX sets with no package and its first fonts.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// From α to ω. LaTeX has no name for a letter that looks like a Latin one.
const GREEK: [&str; 25] = [
    "\\alpha",
    "\\beta",
    "\\gamma",
    "\\delta",
    "\\varepsilon",
    "\\zeta",
    "\\eta",
    "\\theta",
    "\\iota",
    "\\kappa",
    "\\lambda",
    "\\mu",
    "\\nu",
    "\\xi",
    "o",
    "\\pi",
    "\\rho",
    "\\varsigma",
    "\\sigma",
    "\\tau",
    "\\upsilon",
    "\\varphi",
    "\\chi",
    "\\psi",
    "\\omega",
];
const GREEK_CAPITALS: [&str; 25] = [
    "A",
    "B",
    "\\Gamma",
    "\\Delta",
    "E",
    "Z",
    "H",
    "\\Theta",
    "I",
    "K",
    "\\Lambda",
    "M",
    "N",
    "\\Xi",
    "O",
    "\\Pi",
    "P",
    "",
    "\\Sigma",
    "T",
    "\\Upsilon",
    "\\Phi",
    "X",
    "\\Psi",
    "\\Omega",
];
/// From а to џ, in Latin letters, since those fonts have no Cyrillic.
const CYRILLIC: [&str; 48] = [
    "a", "b", "v", "g", "d", "e", "zh", "z", "i", "y", "k", "l", "m", "n", "o", "p", "r", "s", "t", "u", "f", "kh",
    "ts", "ch", "sh", "shch", "''", "y", "'", "e", "yu", "ya", "e", "yo", "dj", "gj", "ye", "dz", "i", "yi", "j", "lj",
    "nj", "c", "kj", "i", "u", "dzh",
];

fn cyrillic(letter: char) -> Option<String> {
    let small = letter.to_lowercase().next()?;
    let latin = CYRILLIC.get((small as usize).checked_sub('а' as usize)?)?;
    Some(if small == letter { latin.to_string() } else { latin[..1].to_uppercase() + &latin[1..] })
}

fn accent(mark: char) -> Option<&'static str> {
    Some(match mark {
        '\u{300}' => "\\`",
        '\u{301}' => "\\'",
        '\u{302}' => "\\^",
        '\u{303}' => "\\~",
        '\u{304}' => "\\=",
        '\u{306}' => "\\u",
        '\u{307}' => "\\.",
        '\u{308}' => "\\\"",
        '\u{30a}' => "\\r",
        '\u{30b}' => "\\H",
        '\u{30c}' => "\\v",
        '\u{323}' => "\\d",
        '\u{326}' | '\u{327}' => "\\c",
        _ => return None,
    })
}

/// Of a letter without its accents. One that the fonts lack is given by its number in Unicode.
fn plain_letter(letter: char) -> String {
    match letter {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{letter}"),
        '[' | ']' | '*' => format!("{{{letter}}}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '<' => "\\textless{}".into(),
        '>' => "\\textgreater{}".into(),
        '|' => "\\textbar{}".into(),
        '"' | '”' | '“' => "''".into(),
        '’' | '‘' => "'".into(),
        '–' | '—' | '−' => "--".into(),
        '×' => "$\\times$".into(),
        'ß' => "{\\ss}".into(),
        'æ' => "{\\ae}".into(),
        'Æ' => "{\\AE}".into(),
        'œ' => "{\\oe}".into(),
        'Œ' => "{\\OE}".into(),
        'ø' => "{\\o}".into(),
        'Ø' => "{\\O}".into(),
        'ł' => "{\\l}".into(),
        'Ł' => "{\\L}".into(),
        'ı' => "{\\i}".into(),
        'α'..='ω' => format!("${}$", GREEK[letter as usize - 'α' as usize]),
        'Α'..='Ω' => format!("$\\mathrm{{{}}}$", GREEK_CAPITALS[letter as usize - 'Α' as usize]),
        _ if letter.is_control() || letter.is_whitespace() => " ".into(),
        _ if letter.is_ascii() => letter.into(),
        _ => format!("(U+{:04X})", u32::from(letter)),
    }
}

pub fn escaped(text: &str) -> String {
    let mut out = String::new();
    for letter in text.nfc() {
        if let Some(latin) = cyrillic(letter) {
            out += &latin;
            continue;
        }
        let mut last = String::new();
        for part in [letter].into_iter().nfkd() {
            if !is_combining_mark(part) {
                out += &std::mem::replace(&mut last, plain_letter(part));
            } else if let Some(accent) = accent(part).filter(|_| last.len() == 1) {
                last = format!("{accent}{{{last}}}");
            }
        }
        out += &last;
    }
    // Two formulas in a row are one, or `$$` would open a display.
    out.replace("\\$", "\u{1}").replace("$$", " ").replace('\u{1}', "\\$")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_alphabet_becomes_ascii() {
        assert_eq!(escaped("Сеть-Южная"), "Set'-Yuzhnaya");
        assert_eq!(escaped("Δίκτυο $1"), "$\\mathrm{\\Delta} \\iota \\kappa \\tau \\upsilon o$ \\$1");
        assert_eq!(escaped("Łódź_Zürich 東"), "{\\L}\\'{o}d\\'{z}\\_Z\\\"{u}rich (U+6771)");
        assert!(escaped(&(' '..'\u{3000}').collect::<String>()).is_ascii());
    }
}
