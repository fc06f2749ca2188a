//! Formats that look like delimited text, and would be other numbers if they were read as that.

/// Follows the comments of a file, in which Octave's `save` names each variable and its type.
#[derive(Default)]
pub struct OctaveWatch {
    follows_a_name: bool,
    variables: usize,
}

impl OctaveWatch {
    /// Refuses all but one full matrix, whose rows are written as they stand.
    pub fn see_comment(&mut self, comment: &str) -> Result<(), String> {
        const TYPES: [&str; 8] = ["matrix", "scalar", "range", "string", "struct", "cell", "bool", "handle"];
        let comment = comment.trim();
        let follows_a_name = std::mem::replace(&mut self.follows_a_name, comment.starts_with("name: "));
        let what = match comment.strip_prefix("type: ") {
            Some(kind) if follows_a_name && TYPES.iter().any(|known| kind.ends_with(known)) => {
                self.variables += 1;
                match kind.trim_start_matches("global ").trim_start_matches("float ") {
                    _ if self.variables > 1 => "several variables".into(),
                    "matrix" | "scalar" => return Ok(()),
                    other => format!("a variable of the type `{}`", dadmm_base::error::excerpt(other)),
                }
            }
            _ if self.variables > 0 && comment.starts_with("ndims: ") => "an array that is listed by columns".into(),
            _ => return Ok(()),
        };
        Err(format!(
            "this is Octave's text format with {what}, which is not read; write the file with `save -v7`, and name a \
             variable as in \"file.mat:A\""
        ))
    }
}

/// From the first line that is not a comment.
pub fn refuse_arff(line: &str) -> Result<(), &'static str> {
    if line.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("@relation")) {
        return Err(
            "this file is in Weka's ARFF format, which is not read; save it as CSV, or keep only the lines below \
                    `@data` and give the columns by number",
        );
    }
    Ok(())
}
