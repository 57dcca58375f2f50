//! What concerns a description over k that its reductions cannot show.

use crate::algebra::factor::Factor;
use crate::algebra::unity;
use crate::curve::Curve;
use crate::error::{ErrorCode::InvalidSheaf, Guaranteed, Result};
use crate::field::poly;
use crate::formula::{Formula, Scope, map_scope};
use crate::sheaf::{Description, cover_polynomial};

/// Whether it has maps that may commute with Frobenius at some primes only.
pub(super) fn depends_on_frobenius(sheaf: &Description) -> bool {
    let has = |test: fn(&Description) -> bool| sheaf.parts().into_iter().any(test);
    sheaf.stalks().any(|stalk| stalk.map.is_some())
        || (has(|part| matches!(part, Description::Kernel(_) | Description::Cokernel(_)))
            && (has(|part| matches!(part, Description::Twist(..)))
                || sheaf.stalks().any(|stalk| stalk.sheaf.is_some())))
}

/// Builds the cover of one equation over k itself, which is slow. It has the new name last.
pub(super) fn step<K: Factor>(
    curve: &Curve<K>,
    scope: &Scope<Curve<K>>,
    equation: &Formula,
) -> Result<(Curve<K>, Scope<Curve<K>>)> {
    let (name, polynomial) = cover_polynomial(curve, scope, equation)?;
    let step = curve.cover(&name, &polynomial, InvalidSheaf)?;
    let mut scope = map_scope(scope, |f| step.pull(f));
    scope.extend(step.curve().names().last().cloned());
    Ok((step.curve().clone(), scope))
}

/// Refuses covers whose equations are reducible over k.
pub(super) fn check_irreducible<K: Factor>(
    curve: &Curve<K>,
    scope: &Scope<Curve<K>>,
    sheaf: &Description,
) -> Result<()> {
    let (mut curve, mut scope) = (curve.clone(), scope.clone());
    if let Description::Cover { equations, .. } | Description::Pushforward { along: equations, .. } = sheaf {
        for equation in equations {
            crate::context::progress("testing that covers are irreducible", 0, 0);
            (curve, scope) = step(&curve, &scope, equation)?;
            require!(
                curve.idempotents().len() == 1,
                InvalidSheaf,
                "the equation `{}` of a cover is not irreducible",
                equation.text()
            );
        }
    }
    sheaf.operands().into_iter().try_for_each(|inner| check_irreducible(&curve, &scope, inner))
}

/// Z/n with the cyclotomic character, as a cover in `zeta`. The coefficients of its equation enter the scope.
pub(super) fn cyclotomic<K: Factor>(curve: &Curve<K>, scope: &mut Scope<Curve<K>>, n: u64) -> Result<Description> {
    within_limit!(cover_degree, crate::algebra::integer::totient(n), "the degree of the roots of unity of the sheaf");
    let k = curve.k();
    let (f, _) = k.factor(&unity::cyclotomic(k, n)).into_iter().next().guaranteed("a polynomial has a factor");
    if f.len() == 2 {
        return Ok(Description::Constant(vec![n]));
    }
    scope.extend(f.iter().enumerate().map(|(i, c)| (format!("zeta{i}"), curve.constant(c.clone()))));
    let terms: Vec<_> = (0..f.len()).map(|i| format!("zeta{i}*zeta^{i}")).collect();
    let (field, mut group, mut generators) = (crate::field::Extension::new(k, f.clone()), vec![1], Vec::new());
    let image = poly::map(&field, &f, |c| field.constant(c.clone()));
    for u in 2..n {
        if !group.contains(&u) && poly::eval(&field, &image, &field.element(poly::monomial(k, u as usize))).is_empty() {
            let powers = std::iter::successors(Some(u), |power| Some(power * u % n));
            let cosets: Vec<_> = powers.take_while(|power| !group.contains(power)).collect();
            group.extend(cosets.iter().flat_map(|power| group.iter().map(move |g| g * power % n)).collect::<Vec<_>>());
            generators.push(u);
        }
    }
    let automorphism = |u: &u64| Ok(vec![("zeta".into(), Formula::parse(&format!("zeta^{u}"))?)]);
    Ok(Description::Cover {
        equations: vec![Formula::parse(&terms.join(" + "))?],
        automorphisms: generators.iter().map(automorphism).collect::<Result<_>>()?,
        module: vec![n],
        action: generators.iter().map(|&u| vec![vec![u as i64]]).collect(),
    })
}
