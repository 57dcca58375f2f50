//! From the description of a sheaf to the cover Y that makes it constant (section 8).

use super::branches::{Branches, Top, checked_orders};
use super::kummer::Unity;
use super::module::Stalk;
use super::pointed::GroupStalk;
use super::situation::{Adjunction, Situation};
use super::splitting::{Normal, Splitting};
use crate::algebra::factor::Factor;
use crate::algebra::factor::inseparable::PthRoots;
use crate::algebra::galois;
use crate::algebra::group::{Group, Permutation, then};
use crate::algebra::zn::{self, Matrix, Zn};
use crate::curve::{Curve, Function};
use crate::error::Result;
use crate::field::{Elem, poly};
use crate::formula::{Scope, map_scope};
use crate::sheaf::{Description, GroupDescription};

/// The situation, as yet without removed or marked places, of a splitting field.
fn situation<F: Factor + PthRoots>(splitting: &Normal<Curve<F>>, frame: &Scope<Top<F>>) -> Result<Situation<F>> {
    let (base, l, mut adjunction) = (splitting.base(), splitting.field(), Adjunction::new(splitting.base()));
    if l.degree() == 1 {
        return Ok(Situation::constant(base));
    }
    adjunction.adjoin("u", &l.modulus().to_vec())?;
    let pull = &adjunction.pull;
    let function = |a: &Elem<Top<F>>| {
        poly::eval(pull.curve(), &a.iter().map(|c| pull.pull(c)).collect::<Vec<Function<F>>>(), &adjunction.roots[0])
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
            .map(pull, &[function(&splitting.conjugate(g, &l.generator()))], Clone::clone)
            .map_field(&curve, Elem::<F>::clone)
    };
    let automorphisms = (0..splitting.generators()).map(automorphism).collect();
    Ok(Situation { cover: pull.map_field(&curve, Clone::clone), automorphisms, ..Situation::constant(base) })
}

/// An abelian sheaf, with its Tate twists kept apart.
pub(crate) fn abelian_sheaf<F: Factor + PthRoots>(
    curve: &Curve<F>,
    scope: &Scope<Curve<F>>,
    sheaf: &Description,
) -> Result<(Situation<F>, Stalk)> {
    let (splitting, (stalk, frame)) =
        Normal::new(curve).grow(|splitting| Branches::new(splitting, scope).stalk(sheaf))?;
    Ok((situation(&splitting, &frame)?, stalk))
}

fn within_limits(orders: &[u64]) -> Result<()> {
    within_limit!(cover_degree, orders.iter().product::<num_bigint::BigUint>(), "the order of the stalk");
    Ok(())
}

/// An abelian sheaf as a sheaf of groups. Y then holds the roots of unity that the twists need.
pub(crate) fn abelian_groups<F: Factor + PthRoots>(
    curve: &Curve<F>,
    scope: &Scope<Curve<F>>,
    sheaf: &Description,
) -> Result<(Situation<F>, GroupStalk)> {
    let (splitting, stalk) = Normal::new(curve).grow(|splitting| {
        let Stalk { orders, twists, mut action } = Branches::new(splitting, scope).stalk(sheaf)?.0;
        within_limits(&orders)?;
        for (j, (&order, &twist)) in orders.iter().zip(&twists).enumerate().filter(|(_, (_, twist))| **twist != 0) {
            for ring in Zn::primary_parts(order) {
                let (unity, idempotent) =
                    (Unity::new(splitting.field(), ring)?, order / ring.n * ring.inv(order / ring.n));
                for (g, matrix) in action.iter_mut().enumerate() {
                    let scalar = ring.pow(unity.log(&splitting.conjugate(g, &unity.generator)), twist);
                    matrix.iter_mut().for_each(|row| row[j] = row[j] * (1 + idempotent * (scalar - 1)) % order);
                }
            }
        }
        let add =
            |a: &Vec<u64>, b: &Vec<u64>| a.iter().zip(b).zip(&orders).map(|((a, b), order)| (a + b) % order).collect();
        let (group, elements) =
            Group::generate(vec![0; orders.len()], &zn::identity(orders.len()), add, PartialEq::eq)?;
        let permutation = |matrix: &Matrix| {
            galois::compose(&elements, matrix, &orders)
                .iter()
                .filter_map(|image| elements.iter().position(|a| a == image))
                .collect()
        };
        Ok(GroupStalk { group, action: action.iter().map(permutation).collect() })
    })?;
    Ok((situation(&splitting, &Vec::new())?, stalk))
}

/// A group of permutations, perhaps twisted by a cover, and its elements.
pub(crate) fn permutation_groups<F: Factor + PthRoots>(
    curve: &Curve<F>,
    scope: &Scope<Curve<F>>,
    sheaf: &GroupDescription,
) -> Result<(Situation<F>, GroupStalk, Vec<Permutation>)> {
    let (group, elements, images) = sheaf.structure()?;
    checked_orders(curve, &[group.order() as u64])?;
    let Some(twist) = &sheaf.twist else {
        return Ok((Situation::constant(curve), GroupStalk { group, action: Vec::new() }, elements));
    };
    let (splitting, (action, names)) = Normal::new(curve).grow(|splitting| {
        let branches = Branches::new(splitting, scope);
        let (above, identity) = (branches.solve_all(&twist.equations, true)?, (0..group.order()).collect());
        let action = branches.galois_action(&above, &twist.automorphisms, (identity, &images), |a, b| then(b, a))?;
        Ok((action, branches.frame(&above, above.scopes.len())))
    })?;
    Ok((situation(&splitting, &names)?, GroupStalk { group, action }, elements))
}
