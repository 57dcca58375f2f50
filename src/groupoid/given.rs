//! The class of a caller's torsor.

use super::classes::Classes;
use super::h1::{H1, Torsors};
use super::kummer::{Cocycle, Unity};
use super::situation::Geometric;
use super::splitting::{Attempt, Splitting, all_roots};
use super::stalk::kronecker;
use crate::algebra::factor::Factor;
use crate::algebra::zn::{self, Matrix};
use crate::algebra::{galois, unity};
use crate::error::{ErrorCode::InvalidTorsor, Result};
use crate::field::{Elem, Poly, Ring, poly};
use crate::formula::{Formula, Scope, map_scope};

/// For each cover, a function and perhaps a section, as formulas in b, the `constants` and the names on its curve.
pub(crate) struct GivenTorsor<F: Factor> {
    /// That of b, unless b generates the field of the group's own torsors.
    pub(crate) modulus: Option<Poly<F>>,
    /// A formula in b, with the element of k that it is.
    pub(crate) base_generator: Option<(Formula, Elem<F>)>,
    /// A formula in b for the generator of the field of the group's own torsors.
    pub(crate) torsor_generator: Option<Formula>,
    pub(crate) entries: Vec<(Formula, Option<Formula>)>,
    /// For the first covers, the roots of unity to which they refer, unless those are the group's own.
    pub(crate) roots: Vec<Option<Formula>>,
    pub(crate) constants: Scope<F>,
}

impl<F: Factor> GivenTorsor<F> {
    /// The values that b may have, where the group's own generator is `own`.
    fn roots<S: Splitting<Base = F>>(&self, splitting: &S, own: &Elem<S::Top>) -> Attempt<Vec<Elem<S::Top>>, S::Top> {
        let Some(modulus) = &self.modulus else { return Ok(vec![own.clone()]) };
        let (l, constants) = (splitting.field(), map_scope(&self.constants, |c| splitting.embed(c)));
        let modulus = poly::map(l, modulus, |c| splitting.embed(c));
        let base = self.base_generator.iter().map(|(formula, a)| (formula, splitting.embed(a)));
        let equations: Vec<_> =
            base.chain(self.torsor_generator.iter().map(|formula| (formula, own.clone()))).collect();
        let fits = |b: &Elem<S::Top>| {
            let scope = [constants.clone(), vec![("b".into(), b.clone())]].concat();
            equations.iter().try_fold(true, |all, (formula, value)| -> Result<_> {
                Ok(l.equal(&formula.eval(l, &scope, InvalidTorsor)?, value) && all)
            })
        };
        if l.is_zero(&poly::eval(l, &modulus, own)) && fits(own)? {
            return Ok(vec![own.clone()]);
        }
        let roots = all_roots(l, &modulus)?.into_iter().map(|b| Ok(fits(&b)?.then_some(b)));
        Ok(roots.filter_map(Result::transpose).collect::<Result<_>>()?)
    }
}

impl<S: Splitting> H1<S> {
    /// The cocycle of each entry, over a field where b has a value; and the power by which that multiplies the class.
    fn cocycles(
        &self,
        torsor: &GivenTorsor<S::Base>,
        curves: &Geometric<S>,
        b: &Elem<S::Top>,
    ) -> Result<(Vec<Cocycle<S::Top>>, u64)> {
        let (splitting, whole, situation) = (curves.splitting, curves.cover.curve(), &self.sheaf.situation);
        // A torsor on X is given on X itself, and one on a cover on the twist.
        let (l, power) = (splitting.field(), if situation.degree() == 1 { self.sheaf.twist.power as u64 } else { 1 });
        let constants = [map_scope(&torsor.constants, |c| splitting.embed(c)), vec![("b".into(), b.clone())]].concat();
        let ((name, generator), mut scope) =
            (situation.cover.curve().generator(), whole.scope(&map_scope(&constants, |c| l.pow(c, power))));
        scope.retain(|(own, _)| *own != name);
        scope.push((name, generator.map(l, |c| splitting.embed(c))));
        let cocycle = |(function, section): &(Formula, Option<Formula>)| {
            let section =
                section.as_ref().map_or(Ok(whole.one()), |section| section.eval(whole, &scope, InvalidTorsor))?;
            Ok(Cocycle { function: function.eval(whole, &scope, InvalidTorsor)?, section })
        };
        Ok((torsor.entries.iter().map(cocycle).collect::<Result<_>>()?, power))
    }

    /// The power of the cocycle of generator j that refers to the group's own root of unity, if it refers to a `unit` power.
    fn to_own_root(&self, own: &Torsors<S::Top>, j: usize, unit: u64) -> Result<u64> {
        let generics = self.sheaf.generics(&self.sheaf.leaves, own.ring, vec![unit]);
        let twist = generics.of(&self.sheaf.form.description, &0.into())?.twists.swap_remove(0);
        let is_pure = twist.iter().enumerate().all(|(i, row)| i == j || row[j] == 0);
        require!(is_pure, Unsupported, "a sheaf that mixes Tate twists takes only the `root` of its own torsors");
        Ok(twist[j][j] * own.ring.inv(unit) % own.ring.n)
    }

    /// The coordinates at one prime, given those of the group's own M in `classes`. The cocycles may refer to other `roots`
    /// of unity, in the field l.
    fn coordinates(
        &self,
        own: &Torsors<S::Top>,
        (classes, basis): (&Classes<S::Top>, &Matrix),
        cocycles: &[Cocycle<S::Top>],
        l: &S::Top,
        roots: &[Option<Elem<S::Top>>],
        power: u64,
    ) -> Result<Vec<u64>> {
        let (ring, width) = (own.ring, own.orders.len());
        let mut class = vec![0; classes.rank() * width];
        let summands = self.orders().into_iter().enumerate().filter(|&(_, order)| order > 1);
        for (i, ((j, order), Cocycle { function, section })) in summands.zip(cocycles).enumerate() {
            let Some(&m) = own.orders.get(j).filter(|&&m| m > 1) else { continue };
            let cocycle = Cocycle { function: function.clone(), section: classes.whole.pow(section, order / m) };
            let (zeta, mut factor) =
                (classes.unity.subgroup(m, 1), ring.inv(order / m % ring.n * (power % ring.n) % ring.n));
            if let Some(Some(root)) = roots.get(i) {
                let unit = unity::exponent_of(l, (root, order), (&zeta.generator, zeta.ring))?;
                factor = factor * self.to_own_root(own, j, unit)? % ring.n;
            }
            let coordinates = ring.scale(&classes.coordinates(&cocycle, m)?, factor);
            class.iter_mut().skip(j).step_by(width).zip(coordinates).for_each(|(entry, c)| *entry = c);
        }
        let (rows, orders) = ([&own.group.generators[..], &own.relations].concat(), own.orders.repeat(classes.rank()));
        let rows = galois::compose(&rows, &kronecker(basis, &zn::identity(width), ring.n), &orders);
        let found = galois::solve(ring, &[class], &rows, &orders);
        let found =
            found.ok_or_else(|| error!(InvalidTorsor, "the covers do not descend to a torsor under the sheaf"))?;
        Ok(galois::reduced(&found, &own.group.orders).concat())
    }

    pub(crate) fn class_of(&self, torsor: &GivenTorsor<S::Base>) -> Result<Vec<u64>> {
        let (given, wanted) = (torsor.entries.len(), self.orders().iter().filter(|&&order| order > 1).count());
        require!(given == wanted, InvalidTorsor, "a torsor under this sheaf has {wanted} functions, not {given}");
        require!(
            self.marked.is_empty() || torsor.entries.iter().all(|(_, section)| section.is_some()),
            InvalidTorsor,
            "a torsor needs a trivialisation at the places where those of this group have one"
        );
        let (own, situation) = (&self.module.splitting, &self.sheaf.situation);
        let (_, mut all) = own.clone().grow(|splitting| {
            let (l, image) = (splitting.field(), own.locate(splitting)?);
            let (roots, embedding) = (torsor.roots(splitting, &image)?, own.embedding(splitting, &image));
            let (curves, mut larger) = (Geometric::new(splitting, situation)?, Vec::new());
            for part in self.torsors.iter().filter(|_| splitting.degree() > own.degree()) {
                let fibres = self.marked.iter().map(|place| curves.fibre(place)).collect::<Attempt<Vec<_>, _>>()?;
                let unity = Unity::of(splitting, part.classes.unity.ring)?;
                let classes = Classes::new(&curves, &unity, &situation.removed, &fibres, &*(self.source)(splitting))?;
                larger.push((classes.matrix(&part.classes, &|f| f.map(l, &embedding)), classes));
            }
            let class = |b: &Elem<S::Top>| {
                let (cocycles, power) = self.cocycles(torsor, &curves, b)?;
                let scope =
                    [map_scope(&torsor.constants, |c| splitting.embed(c)), vec![("b".into(), b.clone())]].concat();
                let units = Formula::eval_given(&torsor.roots, l, &scope, InvalidTorsor)?;
                let part = |(i, part): (usize, &Torsors<S::Top>)| {
                    let identity = zn::identity(part.classes.rank());
                    let classes = larger.get(i).map_or((&part.classes, &identity), |(basis, classes)| (classes, basis));
                    Ok((part.ring.prime, self.coordinates(part, classes, &cocycles, l, &units, power)?))
                };
                let parts = self.torsors.iter().enumerate().map(part).collect::<Result<Vec<_>>>()?;
                Ok(self.module.group.element(parts.iter().map(|(prime, own)| (*prime, &own[..]))))
            };
            Ok(roots.iter().map(class).collect::<Result<Vec<_>>>()?)
        })?;
        all.dedup();
        require!(
            !all.is_empty(),
            InvalidTorsor,
            "the images of the generators do not lie in the field of the torsor as stated"
        );
        require!(
            all.len() == 1,
            InvalidArgument,
            "the class depends on which root of its modulus b is: give the image of the b of the group's own torsors"
        );
        Ok(all.swap_remove(0))
    }
}
