// Assertions for the C tests. They use a variable `context`.
#include <etale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) \
    ((condition) ? (void)0 \
                 : (fprintf(stderr, "%s:%d: %s\nlast message: %s\n", __FILE__, __LINE__, #condition, \
                            etale_context_message(context)), \
                    exit(1)))

#define OK(call) CHECK((call) == ETALE_OK)

// The call fails with this status, and with a message that holds these words.
#define FAILS(call, status, words) CHECK((call) == (status) && strstr(etale_context_message(context), words))

#define RUN(test) (test(), printf("ok %s\n", #test))
