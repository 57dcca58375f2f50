//! Curves against the Riemann-Roch theorem and genera known from theory.

use super::{Curve, Divisor, Place};
use crate::context::{Context, random_below};
use crate::error::{ErrorCode, Result};
use crate::field::poly::{self, PolyRing};
use crate::field::{Extension, Field, PrimeField, Ring};
use crate::formula::Formula;

pub(crate) type Gf = Extension<PrimeField>;

pub(crate) fn prime_field(p: u64) -> Gf {
    Extension::new(&PrimeField::new(p), vec![0, 1])
}

pub(crate) fn plane(k: &Gf, equation: &str) -> Result<Curve<Gf>> {
    let (line, ring) = (PolyRing(k.clone()), PolyRing(PolyRing(k.clone())));
    let scope = vec![("x".into(), vec![poly::monomial(k, 1)]), ("y".into(), poly::monomial(&line, 1))];
    Curve::plane(k, &Formula::parse(equation)?.eval(&ring, &scope, ErrorCode::InvalidCurve)?)
}

/// Runs a test under each of some seeds.
pub(crate) fn seeded(seeds: u64, test: impl Fn() -> Result<()>) {
    for seed in 0..seeds {
        let mut context = Context::default();
        context.seed = seed;
        context.run(&test).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    }
}

/// Characteristic, equation, genus, number of components.
pub(crate) const CURVES: [(u64, &str, usize, usize); 12] = [
    (7, "y^2 - x^3 - 3", 1, 1),
    (5, "y^2 - x^2*(x - 1)^4*(x^5 + x + 1)*(x + 1)", 2, 1),
    // The Klein quartic, and the Fermat quartic in a basis where it is not monic.
    (2, "x^3*y + y^3 + x", 3, 1),
    (5, "(x*y)^4 + x^4 + 1", 3, 1),
    // Artin-Schreier curves have genus (p - 1)(sum of (pole order + 1) - 2)/2.
    (3, "y^3 - y - x^4", 3, 1),
    (2, "x^3*(y^2 + y) - x^8 - 1", 4, 1),
    (3, "y^3 - x^5 - x^2 - x", 0, 1),
    (3, "y^6 + y^3 - x^2", 0, 1),
    // A lemniscate, with three nodes.
    (7, "(x^2 + y^2)^2 - x^2 + y^2", 0, 1),
    (7, "(y^2 - x^3 - 1)^2 - 3*x^2", 1, 2),
    (7, "x^3 - 2", 0, 3),
    (11, "y^7 - x^2*(x - 1)", 3, 1),
];

fn random_place(curve: &Curve<Gf>) -> Place<Gf> {
    let k = curve.k();
    let mut places = curve.places_near(&[k.random(), k.random(), k.one()]);
    places.swap_remove(random_below(places.len() as u64) as usize)
}

#[test]
fn genera_are_the_known_ones() {
    seeded(1, || {
        for (p, equation, genus, components) in CURVES {
            let curve = plane(&prime_field(p), equation)?;
            assert_eq!((curve.genus(), curve.components()), (genus, components), "{equation}");
        }
        Ok(())
    });
}

#[test]
fn riemann_roch_holds() {
    seeded(4, || {
        for (p, equation, genus, components) in CURVES {
            let curve = plane(&prime_field(p), equation)?;
            // The divisor of dx is the different less twice the poles of x.
            let discriminant = curve.model().discriminant().unwrap();
            let poles = curve.places_at_infinity().iter().map(|place| (place.clone(), -2 * place.ramification()));
            let different =
                curve.places_near(&discriminant).into_iter().map(|place| (place.clone(), place.different()));
            let canonical: Divisor<_> = different.chain(poles).collect();
            let degree = |divisor: &Divisor<_>| divisor.iter().map(|(place, m)| place.degree() as i64 * m).sum::<i64>();
            assert_eq!(degree(&canonical), components as i64 * (2 * genus as i64 - 2), "{equation}");

            let divisor: Divisor<_> = (0..3).map(|_| (random_place(&curve), random_below(6) as i64 - 2)).collect();
            let residual: Divisor<_> = divisor.iter().map(|(place, m)| (place.clone(), -m)).chain(canonical).collect();
            let [space, dual] = [&divisor, &residual].map(|divisor| curve.riemann_roch(divisor));
            let euler = degree(&divisor) + components as i64 * (1 - genus as i64);
            assert_eq!(space.len() as i64 - dual.len() as i64, euler, "{equation}");
            for (f, (place, _)) in space.iter().flat_map(|f| divisor.iter().map(move |term| (f, term))) {
                let allowed: i64 = divisor.iter().filter(|(other, _)| other == place).map(|(_, m)| m).sum();
                assert!(curve.valuation(f, place) >= -allowed);
            }
        }
        Ok(())
    });
}

#[test]
fn principal_divisors_have_degree_zero() {
    seeded(1, || {
        for (p, equation, ..) in CURVES {
            let curve = plane(&prime_field(p), equation)?;
            let f = curve.div(&curve.random(), &curve.random());
            let degree =
                |f| curve.zeros(f).iter().map(|place| place.degree() as i64 * curve.valuation(f, place)).sum::<i64>();
            assert_eq!(degree(&f), degree(&curve.inv(&f)), "{equation}");
        }
        Ok(())
    });
}

#[test]
fn a_place_is_the_locus_of_its_equations() {
    seeded(3, || {
        for (p, equation, ..) in CURVES {
            let curve = plane(&prime_field(p), equation)?;
            let place = random_place(&curve);
            let equations = curve.equations(&place);
            let mut zeros = curve.zeros(&equations[0]);
            zeros.retain(|zero| equations.iter().all(|f| curve.vanishes(f, zero)));
            assert!(zeros == [place], "{equation}");
        }
        Ok(())
    });
}

#[test]
fn reducible_equations_are_refused() {
    seeded(1, || {
        for (p, equation) in [
            (7, "y^2 - x^2"),
            (7, "(y - x^2)^2"),
            (3, "y^3 - x^3"),
            (5, "x*(y^2 - x)"),
            (5, "y*(y - x)"),
            (7, "y^2 - 2"),
            (2, "(y^2 + x)*(y + 1)"),
        ] {
            assert_eq!(
                plane(&prime_field(p), equation).err().map(|error| error.code()),
                Some(ErrorCode::InvalidCurve),
                "{equation}"
            );
        }
        Ok(())
    });
}
