//! Groups of permutations in cycle notation.

use serde_json::Value;

use super::Reader;
use super::json::{self, Object};
use crate::algebra::group::Permutation;
use crate::context::tick;
use crate::error::Result;
use crate::formula::excerpt;
use crate::sheaf::{Description, GroupDescription, GroupTwist, abelian};

pub(super) const KEYS: &[&str] = &["permutation_group", "cover", "automorphisms", "action"];

/// A product of disjoint cycles such as `(1,2,3)(4,5)` or `(1 2 3)`. It ends at the last point that is named.
fn permutation(value: &Value) -> Result<Permutation> {
    let text = json::text(value)?;
    let unreadable = || error!(Syntax, "`{}` is not a product of cycles such as (1,2,3)(4,5)", excerpt(&text, 0));
    let (mut images, mut rest) = (Vec::new(), text.trim());
    while !rest.is_empty() {
        let (cycle, tail) = super::bracketed(rest).ok_or_else(unreadable)?;
        let words = cycle.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty());
        let points: Vec<usize> = words
            .map(|word| word.parse::<usize>().ok()?.checked_sub(1))
            .collect::<Option<_>>()
            .ok_or_else(unreadable)?;
        require!(
            points.len() != 1 || points[0] < 9,
            Syntax,
            "the cycle ({}) is ambiguous: put commas between its points, or leave out a fixed point",
            cycle.trim()
        );
        for (&point, &next) in points.iter().zip(points.iter().cycle().skip(1)) {
            within_limit!(degree, point + 1, "a point of a permutation");
            images.resize(images.len().max(point + 1), None);
            require!(
                images[point].replace(next).is_none(),
                InvalidSheaf,
                "the cycles of `{}` name {} twice",
                excerpt(&text, 0),
                point + 1
            );
        }
        rest = tail.trim_start();
        rest = rest.strip_prefix('*').map_or(rest, str::trim_start);
    }
    tick(4 * images.len());
    Ok(images.iter().enumerate().map(|(point, image)| image.unwrap_or(point)).collect())
}

/// Each takes the room of its largest point, however short its text.
fn permutations(list: &Value) -> Result<Vec<Permutation>> {
    within_limit!(cover_degree, json::one_or_many(list).len(), "the number of generators of a group");
    json::list(list, permutation)
}

impl Reader {
    fn groups(&self, value: &Value) -> Result<GroupDescription> {
        let object = Object::new(value, KEYS)?;
        let mut generators = object.required(KEYS[0], permutations)?;
        let mut twist = None;
        if KEYS[1..].iter().any(|key| value.get(key).is_some()) {
            twist = Some(GroupTwist {
                equations: object.required("cover", |value| self.formulas(value))?,
                automorphisms: object.required("automorphisms", |list| json::list(list, |s| self.substitution(s)))?,
                action: object.required("action", |list| json::list(list, permutations))?,
            });
        }
        let mut all: Vec<_> =
            generators.iter_mut().chain(twist.iter_mut().flat_map(|twist| twist.action.iter_mut().flatten())).collect();
        let degree = all.iter().map(|permutation| permutation.len()).max().unwrap_or(0);
        all.iter_mut().for_each(|permutation| permutation.extend(permutation.len()..degree));
        Ok(GroupDescription { degree, generators, twist })
    }

    /// The form as a sheaf of groups, if it is a group of permutations that is not abelian.
    pub(crate) fn non_abelian(&self, value: &Value) -> Result<Option<GroupDescription>> {
        let groups = value.get(KEYS[0]).map(|_| self.groups(value)).transpose()?;
        Ok(groups.filter(|groups| !groups.is_abelian()))
    }

    /// An abelian group of permutations, as a sum of cyclic groups.
    pub(super) fn abelian_permutations(&self, value: &Value) -> Result<Description> {
        let groups = self.groups(value)?;
        require!(groups.is_abelian(), InvalidSheaf, "a group that is not abelian cannot be part of another sheaf");
        let (group, _, action) = groups.structure()?;
        let add = |&a: &usize, &b: &usize| group.mul(a, b);
        let (basis, module) = abelian::basis(group.order(), 0, add);
        let Some(GroupTwist { equations, automorphisms, .. }) = groups.twist else {
            return Ok(Description::Constant(module));
        };
        let elements = abelian::span(0, &basis, &module, add);
        let matrix = |map: &Permutation| {
            let labels = basis.iter().filter_map(|&a| elements.iter().position(|&b| b == map[a]));
            let columns: Vec<_> = labels.map(|label| abelian::coordinates(label, &module)).collect();
            (0..module.len()).map(|i| columns.iter().map(|column| column[i] as i64).collect()).collect()
        };
        Ok(Description::Cover { equations, automorphisms, action: action.iter().map(matrix).collect(), module })
    }
}
