//! From the description of a sheaf to the cover Y that makes it constant (section 8).

use super::branches::{Branches, Top, checked_orders};
use super::kummer::Unity;
use super::module::Stalk;
use super::pointed::GroupStalk;
use super::situation::{Adjunction, Situation};
use super::splitting::{Attempt, Normal, Splitting};
use crate::algebra::erased::{Erased, Value};
use crate::algebra::factor::Factor;
use crate::algebra::galois;
use crate::algebra::group::{Group, Permutation, then};
use crate::algebra::zn::{self, Matrix, Zn};
use crate::curve::{Curve, Function};
use crate::error::Result;
use crate::field::{Elem, poly};
use crate::formula::{Scope, map_scope};
use crate::sheaf::{Description, GroupDescription};

/// The situation, as yet without removed or marked places, of a splitting field.
fn situation<F: Factor>(base: &Curve<F>, splitting: &Normal<Erased>, frame: &Scope<Top>) -> Result<Situation<F>> {
    let (l, mut adjunction) = (splitting.field(), Adjunction::new(base));
    if l.degree() == 1 {
        return Ok(Situation::constant(base));
    }
    adjunction.adjoin("u", &l.modulus().iter().map(|c| c.get::<Function<F>>().clone()).collect())?;
    let pull = &adjunction.pull;
    let function = |a: &Elem<Top>| {
        poly::eval(
            pull.curve(),
            &a.iter().map(|c| pull.pull(c.get())).collect::<Vec<Function<F>>>(),
            &adjunction.roots[0],
        )
    };
    let mut frame = map_scope(frame, function);
    for i in 0..frame.len() {
        while frame[..i].iter().chain(base.names()).any(|(name, _)| *name == frame[i].0) {
            frame[i].0.push('_');
        }
    }
    let names = [map_scope(&base.names()[1..], |f| pull.pull(f)), frame].concat();
    let curve = Curve::new(pull.curve().model().clone(), &base.names()[0].0, names);
    let automorphism = |g| {
        adjunction
            .map(pull, &[function(&splitting.conjugate(g, &l.generator()))], &Clone::clone)
            .map_field(&curve, Elem::<F>::clone)
    };
    let automorphisms = (0..splitting.generators()).map(automorphism).collect();
    Ok(Situation { cover: pull.map_field(&curve, Clone::clone), automorphisms, ..Situation::constant(base) })
}

/// A stalk, and the solutions that fix its generators.
type Framed<T> = Attempt<(T, Scope<Top>), Top>;

/// Reads a stalk over a growing extension of the function field.
fn read<F: Factor, T>(
    curve: &Curve<F>,
    scope: &Scope<Curve<F>>,
    stalk: &dyn Fn(&Branches) -> Framed<T>,
) -> Result<(Situation<F>, T)> {
    let (start, scope) = (Normal::new(&Erased::new(curve.clone())), map_scope(scope, |f| Value::new(f.clone())));
    let (splitting, (stalk, frame)) = start.grow(|splitting| stalk(&Branches::new(splitting, &scope)))?;
    Ok((situation(curve, &splitting, &frame)?, stalk))
}

/// An abelian sheaf, with its Tate twists kept apart.
pub(crate) fn abelian_sheaf<F: Factor>(
    curve: &Curve<F>,
    scope: &Scope<Curve<F>>,
    sheaf: &Description,
) -> Result<(Situation<F>, Stalk)> {
    read(curve, scope, &|branches| branches.stalk(sheaf))
}

fn within_limits(orders: &[u64]) -> Result<()> {
    within_limit!(cover_degree, orders.iter().product::<num_bigint::BigUint>(), "the order of the stalk");
    Ok(())
}

fn as_group(branches: &Branches, sheaf: &Description) -> Attempt<GroupStalk, Top> {
    let splitting = branches.splitting;
    let Stalk { orders, twists, mut action } = branches.stalk(sheaf)?.0;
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
    read(curve, scope, &|branches| Ok((as_group(branches, sheaf)?, Vec::new())))
}

/// A stalk with its elements.
type Permutations = (GroupStalk, Vec<Permutation>);

fn as_permutations(branches: &Branches, sheaf: &GroupDescription) -> Framed<Permutations> {
    let (group, elements, images) = sheaf.structure()?;
    checked_orders(branches.splitting.base(), &[group.order() as u64])?;
    let Some(twist) = &sheaf.twist else {
        return Ok(((GroupStalk { group, action: Vec::new() }, elements), Vec::new()));
    };
    let (above, identity) = (branches.solve_all(&twist.equations, true)?, (0..group.order()).collect());
    let action = branches.galois_action(&above, &twist.automorphisms, (identity, &images), |a, b| then(b, a))?;
    Ok(((GroupStalk { group, action }, elements), branches.frame(&above, above.scopes.len())))
}

/// A group of permutations, perhaps twisted by a cover.
pub(crate) fn permutation_groups<F: Factor>(
    curve: &Curve<F>,
    scope: &Scope<Curve<F>>,
    sheaf: &GroupDescription,
) -> Result<(Situation<F>, Permutations)> {
    read(curve, scope, &|branches| as_permutations(branches, sheaf))
}
