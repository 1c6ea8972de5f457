//! Every warning that needs no search.

use super::Program;
use crate::syntax::{Diagnostic, Error};

impl Program {
    /// [`Program::warnings`], and more that are not always slips, such as each variable that occurs once. It adds
    /// those for a goal, or else for the program's own query, and runs nothing.
    ///
    /// ```
    /// let program = scasp::Program::from_text("starts(press, ringing, T).")?;
    /// assert!(program.warnings().is_empty());
    /// assert!(program.check(None)?[0].message.contains("`T` occurs only once"));
    /// # Ok::<(), scasp::Error>(())
    /// ```
    pub fn check(&self, goal: Option<&str>) -> Result<Vec<Diagnostic>, Error> {
        let (loaded, mut all) = (&self.0, self.warnings().to_vec());
        if loaded.asp.is_some() {
            return Ok(all);
        }
        let query = goal.map(|goal| self.query(goal)).or_else(|| self.own_query());
        all.extend_from_slice(query.unwrap_or_else(|| self.query("true")).start()?.warnings());
        all.extend(loaded.slips.warnings(&loaded.base, &loaded.sources, true));
        let mut seen = rustc_hash::FxHashSet::default();
        all.retain(|warning| seen.insert((warning.location.clone(), warning.message.clone())));
        all.sort_by_cached_key(|warning| {
            warning.location.clone().map(|place| (place.file, place.line, place.column))
        });
        Ok(all)
    }
}
