/* FLINT's side of field.rs. Arguments: operation, p, length, and the modulus from its constant term up.
   Prints microseconds of CPU time per call. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <flint/fq_nmod.h>
#include <flint/fq_nmod_poly.h>
#include <flint/fq_nmod_poly_factor.h>
#include <flint/nmod_poly.h>
#include <flint/nmod_poly_factor.h>

enum { SAMPLES = 256 };

typedef const fq_nmod_poly_struct *operand;

static nmod_poly_t modulus;
static fq_nmod_ctx_t field;
static fq_nmod_t element;
static fq_nmod_poly_t polynomial;
static fq_nmod_poly_factor_t factors;

static void product(operand a, operand b) { fq_nmod_mul(element, a->coeffs, b->coeffs, field); }
static void inverse(operand a, operand b) { fq_nmod_inv(element, a->coeffs, field); }
static void frobenius(operand a, operand b) { fq_nmod_frobenius(element, a->coeffs, 1, field); }
static void polynomial_product(operand a, operand b) { fq_nmod_poly_mul(polynomial, a, b, field); }
static void series_inverse(operand a, operand b) { fq_nmod_poly_inv_series(polynomial, a, a->length, field); }
static void roots(operand a, operand b) { fq_nmod_poly_roots(factors, a, 0, field); }

static void irreducible(operand a, operand b) {
    if (!nmod_poly_is_irreducible(modulus)) abort();
}

static const struct {
    const char *name;
    void (*run)(operand, operand);
} operations[] = {
    {"product", product},
    {"inverse", inverse},
    {"frobenius", frobenius},
    {"polynomial-product", polynomial_product},
    {"series-inverse", series_inverse},
    {"roots", roots},
    {"irreducible", irreducible},
};

int main(int argc, char **argv) {
    void (*run)(operand, operand) = NULL;
    for (size_t i = 0; argc > 5 && i < sizeof operations / sizeof *operations; i++)
        if (!strcmp(argv[1], operations[i].name)) run = operations[i].run;
    if (!run) {
        fprintf(stderr, "usage: %s OPERATION P LENGTH COEFFICIENT...\n", argv[0]);
        return 2;
    }
    ulong p = strtoull(argv[2], NULL, 10);
    slong length = atol(argv[3]), count = FLINT_MAX(SAMPLES / length, 2);
    nmod_poly_init(modulus, p);
    for (int i = 4; i < argc; i++) nmod_poly_set_coeff_ui(modulus, i - 4, strtoull(argv[i], NULL, 10));
    fq_nmod_ctx_init_modulus(field, modulus, "b");
    fq_nmod_init(element, field);
    fq_nmod_poly_init(polynomial, field);
    fq_nmod_poly_factor_init(factors, field);

    static fq_nmod_poly_struct operands[SAMPLES];
    flint_rand_t random;
    flint_randinit(random);
    for (slong i = 0; i < count; i++) {
        fq_nmod_poly_init(operands + i, field);
        for (slong j = 0; j < length; j++) {
            fq_nmod_rand_not_zero(element, random, field);
            fq_nmod_poly_set_coeff(operands + i, j, element, field);
        }
    }

    double best = 1e300;
    for (slong calls = 1, batches = 0, index = 0; batches < 3;) {
        clock_t start = clock();
        for (slong i = 0; i < calls; i++) {
            slong next = index + 1 == count ? 0 : index + 1;
            run(operands + index, operands + next);
            index = next;
        }
        double time = (double)(clock() - start) / CLOCKS_PER_SEC;
        if (time < 0.02) {
            calls *= 2;
        } else {
            best = FLINT_MIN(best, 1e6 * time / calls);
            batches++;
        }
    }
    printf("%f\n", best);
    return 0;
}
