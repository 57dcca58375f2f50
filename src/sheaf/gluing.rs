//! A caller's stalk at a place, with its map to the generic stalk in the standard basis.
//!
//! The standard basis belongs to a frame, so the map means something only at a point of the cover of frames. The caller
//! may narrow these down by equations, and those that are left must agree.

use std::collections::BTreeSet;

use super::constructible::{Builder, Constructible};
use super::labelling::Labelling;
use super::local::{self, Germs, Stalk};
use super::representation::{homomorphism, primary_orders};
use super::sources::eval_all;
use super::{StalkDescription, gset};
use crate::algebra::galois::{self, Primary};
use crate::algebra::integer;
use crate::algebra::zn::{self, Matrix, Span};
use crate::curve::Place;
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite, Ring, poly};
use crate::formula::{Formula, map_scope};

impl<B: Finite> Builder<'_, B> {
    /// The stalk at all geometric points of the place: generator i at the j-th conjugate of one is number i degree + j.
    pub(super) fn glue(
        &mut self,
        sheaf: &Constructible<B>,
        place: &Place<Extension<B>>,
        description: &StalkDescription,
    ) -> Result<Stalk> {
        let (given, degree) = (&description.module, place.degree());
        let frobenius = match &description.frobenius {
            Some(matrix) => homomorphism(matrix, given, given, "the `frobenius` of a stalk")?,
            None => zn::identity(given.len()),
        };
        require!(
            galois::inverse(&frobenius, given).is_some(),
            InvalidSheaf,
            "the `frobenius` of a stalk is not invertible"
        );
        let (orders, rank) = (primary_orders(given, self.prime), given.len() * degree);
        let row = |i: usize| match (i + 1) % degree {
            0 => (0..rank).map(|j| if j % degree == 0 { frobenius[i / degree][j / degree] } else { 0 }).collect(),
            _ => zn::unit_vector(rank, i + 1),
        };
        let all_orders: Vec<_> = orders.iter().flat_map(|&order| vec![order; degree]).collect();
        let module = Primary {
            prime: self.prime,
            frobenius: galois::reduced(&(0..rank).map(row).collect::<Vec<_>>(), &all_orders),
            orders: all_orders,
        };
        let ambient = Germs::new(self.covers, &sheaf.presentation, place)?.ambient;
        let Some(map) = &description.map else {
            return Ok(Stalk { gluing: vec![vec![0; ambient.rank()]; rank], module });
        };
        let map = homomorphism(map, given, &sheaf.generic.orders, "the `map` of a stalk")?;

        let conjugates = |germ: Vec<u64>| {
            let next = |germ: &Vec<u64>| {
                galois::compose(std::slice::from_ref(germ), &ambient.frobenius, &ambient.orders).pop()
            };
            std::iter::successors(Some(germ), next).take(degree)
        };
        let at_frame = |points: &Vec<usize>| {
            let values = sheaf.presentation.composed(&map).summands.into_iter().flat_map(|summand| summand.functionals);
            let mut germs = vec![None; ambient.rank()];
            // An element is fixed by inertia when its functionals have one value at each point.
            points
                .iter()
                .zip(values)
                .try_for_each(|(&point, value)| (*germs[point].get_or_insert(value.clone()) == value).then_some(()))?;
            let columns: Matrix =
                germs.into_iter().map(|values| values.unwrap_or_else(|| vec![0; given.len()])).collect();
            Some(zn::transpose(&columns, given.len()).into_iter().flat_map(conjugates).collect::<Matrix>())
        };
        let frames = self.frames(sheaf, place, &description.above)?;
        require!(
            !frames.is_empty(),
            InvalidSheaf,
            "no point above the place of a stalk satisfies the equations in `above`"
        );
        let mut gluings: Vec<_> = frames.iter().filter_map(at_frame).collect();
        require!(!gluings.is_empty(), InvalidSheaf, "the `map` of a stalk does not land in the inertia invariants");
        let after = |a: &Matrix, b: &Matrix| galois::compose(a, b, &ambient.orders);
        gluings.retain(|gluing| after(&module.frobenius, gluing) == after(gluing, &ambient.frobenius));
        let gluing = gluings
            .first()
            .ok_or_else(|| error!(InvalidSheaf, "the `map` of a stalk does not commute with Frobenius"))?
            .clone();

        // Two maps give one sheaf if they differ by a power of Frobenius, or are injective with one image.
        let step = ambient.ring().matrix_pow(&ambient.frobenius, degree as u64);
        let orbit = std::iter::successors(Some(gluing.clone()), |other| {
            Some(after(other, &step)).filter(|next| *next != gluing)
        });
        let (orbit, is_injective) = (orbit.collect::<Vec<_>>(), module.kernel(&gluing, &ambient.orders).0.rank() == 0);
        let image = Span::new(ambient.ring(), &[gluing.clone(), zn::diagonal(&ambient.orders)].concat());
        let agrees =
            |other: &Matrix| orbit.contains(other) || (is_injective && other.iter().all(|germ| image.contains(germ)));
        require!(
            gluings.iter().all(agrees),
            InvalidSheaf,
            "the `map` of a stalk depends on the point of the cover: choose one with `above`"
        );
        Ok(Stalk { module, gluing })
    }

    /// For each frame at one geometric point of the place that satisfies the equations: the point of each element of
    /// each summand, among all their points over the place.
    fn frames(
        &mut self,
        sheaf: &Constructible<B>,
        place: &Place<Extension<B>>,
        equations: &[Formula],
    ) -> Result<Vec<Vec<usize>>> {
        let (presentation, group) = (&sheaf.presentation, self.covers.group.clone());
        let (set, sources) =
            (presentation.set(self.covers), sheaf.generic.action.keys().map(|path| path[0]).collect::<BTreeSet<_>>());
        let labels: Vec<_> =
            (0..group.labels.len()).filter(|&label| sources.contains(&group.labels[label].0[0])).collect();
        let seed = (0..set.size).chain(labels.iter().map(|label| set.size + label)).collect();
        let found = set.union(&group.set).tuple_orbit(seed, self.covers.largest_set());
        let (tuples, frames) = found
            .ok_or_else(|| error!(Limit, "the `map` of a stalk needs a splitting cover past the limit cover_degree"))?;
        let (cover, position) = self.covers.cover(&frames)?;
        let tuples: Vec<_> = gset::inverse(&position).into_iter().map(|i| &tuples[i]).collect();

        let (covers, ring) = (&*self.covers, presentation.ring().with_modulus(self.prime));
        let (germs, fibre, below) = (
            Germs::new(covers, presentation, place)?,
            covers.fibre(&cover, place)?,
            covers.fibre(covers.trivial(), place)?,
        );
        let all = [presentation.covers(), vec![cover.clone()]].concat();
        let given = integer::lcm([fibre.level.degree(), covers.closure.cyclotomic_degree(self.prime)]);
        let base = Labelling::base(covers, &all, given, &[])?;
        let base = base.at(&covers.closure, &covers.closure.level(integer::lcm([given, base.level.degree()]))?);
        let precision = 2 + labels
            .iter()
            .flat_map(|&label| &group.labels[label].1)
            .map(|variable| variable.degree as usize)
            .max()
            .unwrap_or(0);
        let labelling =
            Labelling::attempt(covers, &all, &base, precision).ok().guaranteed("a base point serves in a larger field");
        let (level, curve) = (&base.level, labelling.curve(&cover));

        // A name that two sources share is left unknown.
        let mut scope = map_scope(self.scope, |f| base.lift(&cover.map.pull(f)));
        let variables = || {
            labels.iter().enumerate().flat_map(|(i, &label)| {
                group.labels[label].1.iter().enumerate().map(move |(v, variable)| (i, v, variable))
            })
        };
        for (i, v, variable) in
            variables().filter(|(.., variable)| equations.iter().any(|f| f.names().contains(&variable.name.as_str())))
        {
            let scale = base.lift_polynomial(&variable.scale);
            let function = labelling.recognise(&cover, variable.degree, scale.clone(), |ring| {
                let scale = poly::translate(&ring.k, &scale, &base.x);
                let at = |frame: &Vec<Vec<_>>, tuple: &Vec<usize>| {
                    frame[tuple[set.size + i] - set.size]
                        .get(v)
                        .map_or_else(Vec::new, |series| ring.mul(series, &scale))
                };
                labelling.frames.iter().flat_map(|frame| tuples.iter().map(move |tuple| at(frame, tuple))).collect()
            });
            if variables().filter(|(.., other)| other.name == variable.name).count() == 1 {
                scope.push((variable.name.clone(), function));
            }
        }
        let (functions, points) = (eval_all::<B>(curve, &scope, equations)?, fibre.at(&covers.closure, level, curve));
        let (projection, origin) = (
            cover.map.map_field(curve, |c| level.base().apply(c)),
            below.at(&covers.closure, level, &labelling.below.curve).swap_remove(0),
        );
        let is_chosen = |&w: &usize| {
            projection.image(&labelling.below.curve, &points[w]).as_ref() == Some(&origin)
                && functions
                    .iter()
                    .all(|f| curve.value(f, &points[w]).is_some_and(|value| level.field().is_zero(&value)))
        };
        let mut frames: Vec<_> = (0..points.len()).filter(is_chosen).map(|w| (w, Vec::new())).collect();
        let (mut first_element, mut first_point) = (0, 0);
        for (summand, own) in presentation.summands.iter().zip(&germs.fibres) {
            for element in first_element..first_element + summand.cover.degree() {
                let members: Vec<_> = tuples.iter().map(|tuple| vec![tuple[element] - first_element]).collect();
                let counts = local::incidence(covers, ring, level, [(&summand.cover, own), (&cover, &fibre)], |f| {
                    labelling.norm(&summand.cover, f, &cover, &members)
                });
                for (w, images) in &mut frames {
                    images.push(
                        first_point + counts.iter().position(|row| row[*w] == 1).guaranteed("a point has an image"),
                    );
                }
            }
            (first_element, first_point) = (first_element + summand.cover.degree(), first_point + own.points.len());
        }
        Ok(frames.into_iter().map(|(_, images)| images).collect())
    }
}
