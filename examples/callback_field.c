// The curve of demo.c over a GF(7) whose arithmetic this program does. An element is a pointer to an int.
#include <etale.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static int value(const void *a) { return *(const int *)a; }

// `data` points to the prime.
static int make(void *data, int n, void **result) {
    int *element = malloc(sizeof *element);
    if (!element) return 1;
    *element = n % value(data);
    *result = element;
    return 0;
}

static int zero(void *p, void **result) { return make(p, 0, result); }
static int one(void *p, void **result) { return make(p, 1, result); }
static int copy(void *p, const void *a, void **result) { return make(p, value(a), result); }
static int neg(void *p, const void *a, void **result) { return make(p, value(p) - value(a), result); }
static int add(void *p, const void *a, const void *b, void **result) { return make(p, value(a) + value(b), result); }
static int mul(void *p, const void *a, const void *b, void **result) { return make(p, value(a) * value(b), result); }

static int inv(void *p, const void *a, void **result) {
    int b = 1;
    while (value(a) * b % value(p) != 1) b++;
    return make(p, b, result);
}

static int equal(void *p, const void *a, const void *b, int *result) {
    (void)p;
    *result = value(a) == value(b);
    return 0;
}

static void release(void *p, void *a) {
    (void)p;
    free(a);
}

int main(void) {
    int p = 7, three = 3;
    const etale_field_callbacks callbacks = {
        .size = sizeof callbacks, .zero = zero, .one = one, .copy = copy, .release = release,
        .equal = equal, .neg = neg, .inv = inv, .add = add, .mul = mul,
    };
    const void *constants[] = {&three};
    etale_context *context = etale_context_new();
    etale_field *field = NULL;
    etale_curve *curve = NULL;
    etale_sheaf *sheaf = NULL;
    etale_cohomology *h1 = NULL;
    const uint64_t *invariants, *frobenius;
    size_t rank;
    uint64_t products;

    int failed = etale_field_from_callbacks(context, &callbacks, &p, "7", "7", &field)
        || etale_curve_parse(context, field, "y^2 = x^5 + x + c0", constants, 1, &curve)
        || etale_sheaf_parse(context, curve, "mu_3", NULL, 0, &sheaf)
        || etale_h1(context, sheaf, NULL, &h1)
        || etale_cohomology_invariants(context, h1, &invariants, &rank)
        || etale_cohomology_frobenius(context, h1, &frobenius)
        || etale_field_calls(context, field, "mul", &products);
    if (failed) {
        fprintf(stderr, "%s\n", etale_context_message(context));
    } else {
        printf("H^1(X, mu_3) =");
        for (size_t i = 0; i < rank; i++) printf("%s Z/%" PRIu64, i ? " x" : "", invariants[i]);
        printf("\nArithmetic Frobenius, after %" PRIu64 " products:\n", products);
        for (size_t i = 0; i < rank * rank; i++) printf("  %" PRIu64 "%s", frobenius[i], (i + 1) % rank ? "" : "\n");
    }

    etale_field_free(field);
    etale_curve_free(curve);
    etale_sheaf_free(sheaf);
    etale_cohomology_free(h1);
    etale_context_free(context);
    return failed;
}
