//! From the description of a sheaf to the cover Y that makes it constant (section 8).

use super::branches::{Branches, Top, checked_orders};
use super::frames::{Frame, Register};
use super::kummer::Unity;
use super::pointed::GroupStalk;
use super::situation::{Adjunction, Situation};
use super::splitting::{Attempt, Normal, Splitting, all_roots};
use super::stalk::{Stalk, leaves};
use crate::algebra::erased::{Erased, Value};
use crate::algebra::factor::Factor;
use crate::algebra::galois;
use crate::algebra::group::{Group, Permutation, then};
use crate::algebra::zn::{self, Matrix, Zn};
use crate::curve::{Curve, Function};
use crate::error::Result;
use crate::field::{Elem, Poly, Ring, poly};
use crate::formula::{Scope, map_scope};
use crate::sheaf::{Description, GroupDescription, Representation};

/// The cover Y, as X with one root adjoined.
pub(super) struct Cover<F: Factor> {
    /// As yet without removed or marked places.
    pub(super) situation: Situation<F>,
    pub(super) adjunction: Adjunction<F>,
    pub(super) modulus: Poly<Curve<F>>,
}

impl<F: Factor> Cover<F> {
    fn new(base: &Curve<F>, splitting: &Normal<Erased>, names: &Scope<Top>) -> Result<Self> {
        let l = splitting.field();
        let modulus = l.modulus().iter().map(|c| c.get::<Function<F>>().clone()).collect();
        let mut cover = Self { situation: Situation::constant(base), adjunction: Adjunction::new(base), modulus };
        if l.degree() == 1 {
            return Ok(cover);
        }
        cover.adjunction.adjoin("u", &cover.modulus)?;
        let (pull, mut names) = (&cover.adjunction.pull, map_scope(names, |a| cover.function(a)));
        for i in 0..names.len() {
            while names[..i].iter().chain(base.names()).any(|(name, _)| *name == names[i].0) {
                names[i].0.push('_');
            }
        }
        let names = [map_scope(&base.names()[1..], |f| pull.pull(f)), names].concat();
        let curve = Curve::new(pull.curve().model().clone(), &base.names()[0].0, names);
        let automorphism = |g| {
            let image = cover.function(&splitting.conjugate(g, &l.generator()));
            cover.adjunction.map(pull, &[image], &Clone::clone).map_field(&curve, Elem::<F>::clone)
        };
        let automorphisms = (0..splitting.generators()).map(automorphism).collect();
        cover.situation =
            Situation { cover: pull.map_field(&curve, Clone::clone), automorphisms, ..Situation::constant(base) };
        Ok(cover)
    }

    /// The root of the modulus.
    pub(super) fn root(&self) -> Function<F> {
        self.adjunction.roots.first().cloned().unwrap_or_else(|| self.adjunction.curve().zero())
    }

    /// An element of the splitting field, as a function on Y.
    fn function(&self, a: &Elem<Top>) -> Function<F> {
        let pull = &self.adjunction.pull;
        poly::eval(pull.curve(), &a.iter().map(|c| pull.pull(c.get())).collect::<Vec<Function<F>>>(), &self.root())
    }
}

/// A stalk, and the solutions that fix its generators.
type Named<T> = Attempt<(T, Scope<Top>), Top>;

/// Reads a stalk over a growing extension of the function field, with the branch of each scope.
fn read<F: Factor, T>(
    curve: &Curve<F>,
    scopes: &[&Scope<Curve<F>>],
    is_original: bool,
    stalk: &dyn Fn(&[Branches]) -> Named<T>,
) -> Result<(Cover<F>, T)> {
    let scopes: Vec<_> = scopes.iter().map(|scope| map_scope(scope, |f| Value::new(f.clone()))).collect();
    let (splitting, (stalk, names)) = Normal::new(&Erased::new(curve.clone())).grow(|splitting| {
        let register = Register::new();
        stalk(&scopes.iter().map(|scope| Branches::new(splitting, &register, scope, is_original)).collect::<Vec<_>>())
    })?;
    Ok((Cover::new(curve, &splitting, &names)?, stalk))
}

/// One of the [`leaves`] of a description, in a frame on Y.
pub(super) struct Leaf<F: Factor> {
    pub(super) representation: Representation,
    pub(super) frame: Frame<Function<F>>,
}

/// An abelian sheaf with the functions that its formulas name, and a polynomial that its cover splits, if one is known.
pub(super) type Reading<'a, F> = (&'a Description, &'a Scope<Curve<F>>, Option<Poly<Curve<F>>>);

/// The leaves of a sheaf, and a root of its polynomial.
pub(super) type Split<F> = (Vec<Leaf<F>>, Option<Function<F>>);

/// One cover for some sheaves. Unless they are `original`, their own covers may fall apart.
pub(super) fn split<F: Factor>(
    curve: &Curve<F>,
    sheaves: &[Reading<F>],
    is_original: bool,
) -> Result<(Cover<F>, Vec<Split<F>>)> {
    let scopes: Vec<_> = sheaves.iter().map(|(_, scope, _)| *scope).collect();
    let (cover, all) = read(curve, &scopes, is_original, &|branches| {
        let mut all = Vec::new();
        for (own, (sheaf, _, polynomial)) in branches.iter().zip(sheaves) {
            let stalks = leaves(sheaf).into_iter().map(|leaf| own.read(leaf)).collect::<Attempt<Vec<_>, _>>()?;
            let (splitting, l) = (own.splitting, own.splitting.field());
            let root = |f: &Poly<Curve<F>>| {
                let f: Vec<_> = f.iter().map(|c| splitting.embed(&Value::new(c.clone()))).collect();
                if l.is_zero(&poly::eval(l, &f, &l.generator())) {
                    Ok(l.generator())
                } else {
                    all_roots(l, &f).map(|mut roots| roots.swap_remove(0))
                }
            };
            all.push((stalks, polynomial.as_ref().map(root).transpose()?));
        }
        let names = all.iter().flat_map(|(stalks, _)| stalks).flat_map(|stalks| stalks.names.clone()).collect();
        Ok((all, names))
    })?;
    let leaf = |stalks: super::branches::Stalks| Leaf {
        frame: stalks.frames[0].map(|a| cover.function(a)),
        representation: stalks.representation,
    };
    let all = all
        .into_iter()
        .map(|(stalks, root)| (stalks.into_iter().map(leaf).collect(), root.map(|a| cover.function(&a))))
        .collect();
    Ok((cover, all))
}

fn within_limits(orders: &[u64]) -> Result<()> {
    within_limit!(cover_degree, orders.iter().product::<num_bigint::BigUint>(), "the order of the stalk");
    Ok(())
}

fn as_group(branches: &Branches, sheaf: &Description) -> Attempt<GroupStalk, Top> {
    let splitting = branches.splitting;
    let Stalk { orders, twists, mut action } =
        Stalk::new(&branches.read(sheaf)?.representation, splitting.generators());
    within_limits(&orders)?;
    for (j, (&order, &twist)) in orders.iter().zip(&twists).enumerate().filter(|(_, (_, twist))| **twist != 0) {
        for ring in Zn::primary_parts(order) {
            let (unity, idempotent) = (Unity::new(splitting.field(), ring)?, order / ring.n * ring.inv(order / ring.n));
            for (g, matrix) in action.iter_mut().enumerate() {
                let scalar = ring.pow(unity.log(&splitting.conjugate(g, &unity.generator)), twist);
                matrix.iter_mut().for_each(|row| row[j] = row[j] * (1 + idempotent * (scalar - 1)) % order);
            }
        }
    }
    let add =
        |a: &Vec<u64>, b: &Vec<u64>| a.iter().zip(b).zip(&orders).map(|((a, b), order)| (a + b) % order).collect();
    let (group, elements) = Group::generate(vec![0; orders.len()], &zn::identity(orders.len()), add, PartialEq::eq)?;
    let permutation = |matrix: &Matrix| {
        galois::compose(&elements, matrix, &orders)
            .iter()
            .filter_map(|image| elements.iter().position(|a| a == image))
            .collect()
    };
    Ok(GroupStalk { group, action: action.iter().map(permutation).collect() })
}

/// An abelian sheaf as a sheaf of groups. Y then holds the roots of unity that the twists need.
pub(crate) fn abelian_groups<F: Factor>(
    curve: &Curve<F>,
    scope: &Scope<Curve<F>>,
    sheaf: &Description,
) -> Result<(Situation<F>, GroupStalk)> {
    require!(
        sheaf.is_generic(),
        Unsupported,
        "the groupoid scheme is written for j_* of a stalk: no given stalks, kernels or cokernels"
    );
    let (cover, stalk) = read(curve, &[scope], true, &|branches| Ok((as_group(&branches[0], sheaf)?, Vec::new())))?;
    Ok((cover.situation, stalk))
}

/// A stalk with its elements.
type Permutations = (GroupStalk, Vec<Permutation>);

fn as_permutations(branches: &Branches, sheaf: &GroupDescription) -> Named<Permutations> {
    let (group, elements, images) = sheaf.structure()?;
    checked_orders(branches.splitting.base(), &[group.order() as u64])?;
    let Some(twist) = &sheaf.twist else {
        return Ok(((GroupStalk { group, action: Vec::new() }, elements), Vec::new()));
    };
    let (above, identity) = (branches.solve_all(&twist.equations)?, (0..group.order()).collect());
    let action = branches.galois_action(&above, &twist.automorphisms, (identity, &images), |a, b| then(b, a))?.0;
    Ok(((GroupStalk { group, action }, elements), branches.names(&above, above.scopes.len())))
}

/// A group of permutations, perhaps twisted by a cover.
pub(crate) fn permutation_groups<F: Factor>(
    curve: &Curve<F>,
    scope: &Scope<Curve<F>>,
    sheaf: &GroupDescription,
) -> Result<(Situation<F>, Permutations)> {
    let (cover, stalk) = read(curve, &[scope], true, &|branches| as_permutations(&branches[0], sheaf))?;
    Ok((cover.situation, stalk))
}
