use super::*;
use crate::context::random_below;

#[test]
fn reduction_keeps_the_lattice_and_meets_its_conditions() {
    // The vectors (v, w) with w = v.a modulo m, where a is chosen to make (1, -2, 3, -4, 1, 0) one of them.
    let modulus = BigInt::from(3).pow(200);
    let mut a: Vec<_> = (0..4).map(|_| BigInt::from(random_below(1 << 60)).pow(7) % &modulus).collect();
    a.push(-(&a[0] - &a[1] * 2u8 + &a[2] * 3u8 - &a[3] * 4u8));
    let last = a.iter().chain([&modulus]);
    let mut rows: Vec<Vec<BigInt>> =
        (0..).zip(last).map(|(i, c)| (0..5).map(|j| u8::from(i == j).into()).chain([c.clone()]).collect()).collect();
    let updated = reduce(&mut rows);
    let GramSchmidt { determinants: d, coefficients } = GramSchmidt::new(&rows);
    assert_eq!((&updated.determinants, &updated.coefficients), (&d, &coefficients));
    assert_eq!(d[6], &modulus * &modulus);
    assert!(rows.iter().all(|row| (Integers.dot(row.iter().zip(&a)) - &row[5]).is_multiple_of(&modulus)));
    assert_eq!(rows[0].iter().map(|c| c * &rows[0][0]).collect::<Vec<_>>(), [1, -2, 3, -4, 1, 0].map(BigInt::from));
    for (i, line) in coefficients.iter().enumerate().skip(1) {
        assert!(line.iter().zip(&d[1..]).all(|(c, d)| c.magnitude() * 2u8 <= *d.magnitude()));
        assert!((&d[i - 1] * &d[i + 1] + line[i - 1].pow(2)) * 100 >= d[i].pow(2) * 99);
    }
}
