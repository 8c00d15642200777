//! The values that a declaration gives its suffixes.

use super::keywords::check_is_advice;
use super::parser::Parser;
use crate::ampl::fault::Outcome;
use crate::ampl::syntax::Expr;
use crate::sos::SosSuffix;

impl Parser<'_, '_> {
    /// Reads any `suffix NAME VALUE` phrases. Returns those of special ordered sets; the others only
    /// advise a solver.
    pub(super) fn suffix_values(&mut self) -> Outcome<Vec<(SosSuffix, Expr)>> {
        let mut sos = Vec::new();
        while self.at("suffix") || (self.at(",") && self.lexer.peek().text == "suffix") {
            self.eat(",");
            self.advance();
            let name = self.name()?;
            check_is_advice(name.text).map_err(|error| error.on(name.span))?;
            let value = self.value()?;
            sos.extend(SosSuffix::named(name.text).map(|suffix| (suffix, value)));
        }
        Ok(sos)
    }
}
