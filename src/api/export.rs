//! The groupoid scheme of a sheaf: its types, the sizes of its equations, and their text.

use super::Expression;
use super::groupoid::{Base, Carrier, polynomial};
use crate::error::Result;
use crate::groupoid::scheme::{Groupoid, Part, Size};

/// What does not depend on a type.
pub(crate) struct Outline {
    /// The map to the line.
    pub(crate) coordinate: Expression,
    /// Whether its fibre over infinity is removed, and whether torsors have a section over its fibre over 0.
    pub(crate) is_open: bool,
    pub(crate) has_section: bool,
    pub(crate) base_type: Vec<i64>,
    pub(crate) types: Vec<Vec<i64>>,
}

pub(crate) trait ModuliBackend {
    fn outline(&self) -> Result<Outline>;
    fn size(&self, b: &[i64], part: Part) -> Result<Size>;
    /// The variables and the equations.
    fn text(&self, b: &[i64], part: Part) -> Result<(Vec<String>, Vec<String>)>;
}

pub(super) struct Moduli<C: Carrier> {
    pub(super) on: C,
    pub(super) groupoid: Groupoid<Base<C>>,
    pub(super) coordinate: Expression,
}

impl<C: Carrier> ModuliBackend for Moduli<C> {
    fn outline(&self) -> Result<Outline> {
        let groupoid = &self.groupoid;
        Ok(Outline {
            coordinate: self.coordinate.clone(),
            is_open: groupoid.is_open,
            has_section: groupoid.has_section,
            base_type: groupoid.base_type(),
            types: groupoid.types()?,
        })
    }

    fn size(&self, b: &[i64], part: Part) -> Result<Size> {
        self.groupoid.size(b, part)
    }

    fn text(&self, b: &[i64], part: Part) -> Result<(Vec<String>, Vec<String>)> {
        let terms = |c: &_| {
            let text = self.on.over_base(&polynomial(self.on.curve().k(), std::slice::from_ref(c), None)).text();
            let text = text.ok_or_else(|| error!(Unsupported, "the elements of a host's field have no text"))?;
            // Not every program reads brackets.
            let sum = text.strip_prefix('(').and_then(|sum| sum.strip_suffix(')')).unwrap_or(&text);
            Ok(if sum.contains('(') {
                vec![format!("({text})")]
            } else {
                sum.replace(" - ", " + -").split(" + ").map(String::from).collect()
            })
        };
        self.groupoid.system(b, part)?.text(terms)
    }
}
