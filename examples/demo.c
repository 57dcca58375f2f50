// H^1 of a genus 2 curve over GF(7) with coefficients in mu_3: the group, Frobenius, and a torsor.
#include <etale.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static etale_context *context;

static void check(etale_status status) {
    if (status != ETALE_OK) {
        fprintf(stderr, "%s: %s\n", etale_status_name(status), etale_context_message(context));
        exit(1);
    }
}

int main(void) {
    const char *equation = "y^2 = x^5 + x + 3";
    etale_field *field;
    etale_curve *curve;
    etale_sheaf *sheaf;
    etale_cohomology *h1;
    context = etale_context_new();
    check(etale_field_parse(context, "GF(7)", &field));
    check(etale_curve_parse(context, field, equation, NULL, 0, &curve));
    check(etale_sheaf_parse(context, curve, "mu_3", NULL, 0, &sheaf));
    check(etale_h1(context, sheaf, NULL, &h1));

    size_t genus, rank;
    const uint64_t *invariants, *frobenius;
    check(etale_curve_genus(context, curve, &genus));
    check(etale_cohomology_invariants(context, h1, &invariants, &rank));
    check(etale_cohomology_frobenius(context, h1, &frobenius));
    printf("X: %s over GF(7), of genus %zu\nH^1(X, mu_3) =", equation, genus);
    for (size_t i = 0; i < rank; i++) printf("%s Z/%" PRIu64, i ? " x" : "", invariants[i]);
    printf("\nArithmetic Frobenius:\n");
    for (size_t i = 0; i < rank * rank; i++) printf("  %" PRIu64 "%s", frobenius[i], (i + 1) % rank ? "" : "\n");

    etale_torsor *torsor;
    const etale_expression *modulus, *a, *function, *trivialisation;
    uint64_t order;
    check(etale_cohomology_torsor(context, h1, (const int64_t[]){1, 0, 0, 0}, 4, &torsor));
    check(etale_torsor_field(context, torsor, &modulus, &a));
    check(etale_torsor_cover(context, torsor, 0, &order, &function, &trivialisation));
    printf("The first generator, over GF(7)[b]/(%s):\n  z^%" PRIu64 " = %s\n", modulus->text, order, function->text);

    etale_torsor_free(torsor);
    etale_cohomology_free(h1);
    etale_sheaf_free(sheaf);
    etale_curve_free(curve);
    etale_field_free(field);
    etale_context_free(context);
    return 0;
}
