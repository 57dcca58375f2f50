use super::*;
use crate::field::PrimeField;

/// The equations of the cyclic n-roots.
fn cyclic<F: Field>(ring: &MultiRing<F>) -> Vec<MultiPoly<F>> {
    let n = ring.variables();
    let product = |start, length| (0..length).fold(ring.one(), |f, i| ring.mul(&f, &ring.variable((start + i) % n)));
    let sums = (1..n).map(|length| (0..n).fold(ring.zero(), |sum, start| ring.add(&sum, &product(start, length))));
    sums.chain([ring.sub(&product(0, n), &ring.one())]).collect()
}

#[test]
fn cyclic_roots_have_their_known_numbers() {
    // Björck and Fröberg: the cyclic 4-roots form a curve.
    for (n, count) in [(3, Some(6)), (4, None), (5, Some(70))] {
        let ring = MultiRing::new(&PrimeField::new(32003), n);
        let algebra = FiniteAlgebra::new(&ring, &cyclic(&ring)).unwrap();
        assert_eq!(algebra.as_ref().map(FiniteAlgebra::dimension), count);
        if let Some(a) = algebra {
            let others = (1..n).fold(a.one(), |product, i| a.mul(&product, &a.variable(i)));
            assert!(a.equal(&a.inv(&a.variable(0)), &others));
        }
    }
}

#[test]
fn zero_divisors_and_the_zero_ring_are_told() {
    let ring = MultiRing::new(&PrimeField::new(7), 1);
    let (x, square) = (ring.variable(0), ring.pow(&ring.variable(0), 2));
    let dual = FiniteAlgebra::new(&ring, std::slice::from_ref(&square)).unwrap().unwrap();
    assert!(dual.try_inv(&dual.variable(0)).is_none());
    assert!(FiniteAlgebra::new(&ring, &[square, ring.sub(&x, &ring.one())]).unwrap().is_none());
}

#[test]
fn a_noether_fibre_meets_every_component() {
    // The hyperbolas a b = 1 and a b = -1, on which a = -c and b = -d, are the cyclic 4-roots.
    let ring = MultiRing::new(&PrimeField::new(32003), 4);
    let fibre = crate::algebra::groebner::noether_fibre(&ring, &cyclic(&ring)).unwrap();
    let algebra = FiniteAlgebra::new(&ring, &fibre).unwrap().unwrap();
    let (minimal, _) = algebra.minimal_polynomial(&algebra.mul(&algebra.variable(0), &algebra.variable(1)));
    assert_eq!((algebra.dimension(), minimal), (4, vec![32002, 0, 1]));
}

#[test]
fn an_algebra_without_a_generator_is_decomposed() {
    // GF(4) (x) GF(4) is two copies of GF(4), but GF(2) has only one irreducible quadratic.
    let (k, ring) = (PrimeField::new(2), MultiRing::new(&PrimeField::new(2), 2));
    let equation = |i| ring.add(&ring.mul(&ring.variable(i), &ring.add(&ring.variable(i), &ring.one())), &ring.one());
    let algebra = FiniteAlgebra::new(&ring, &[equation(0), equation(1)]).unwrap().unwrap();
    let fields = algebra.decompose(1, &|part, _| (0..part.dimension()).map(|_| k.random()).collect()).unwrap();
    assert_eq!(fields.into_iter().flat_map(|fields| fields.moduli).collect::<Vec<_>>(), [[1, 1, 1], [1, 1, 1]]);
}
