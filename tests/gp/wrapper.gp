\\ The GP wrapper, after read("etale.gp"). Expected values come from PARI's own functions. An error ends gp.
default(recover, 0);
check(holds, what) = if (!holds, error("failed: ", what));
has(text, words) = #strsplit(text, words) > 1;
refused(action, words) = iferr(action(); 0, E, has(Str(E), words));
weil(H, n) = charpoly(etalefrobenius(H)) * Mod(1, n);
endless = y^2 - x^19 - x - 3;

curves() =
{
  my(H = etaleh1(y^2 - x^5 - x - 3, "mu_3", 7), g = ffgen(Mod(1, 3)*('i^2 + 1)), E);
  check(etaleinvariants(H) == [3, 3, 3, 3] && weil(H, 3) == hyperellcharpoly((x^5 + x + 3) * Mod(1, 7)), "genus 2");
  check(etaleinvariants(etaleh1(y^2 - x^5 - x - 3, 2, 7)) == [2, 2, 2, 2], "an integer as a sheaf");
  foreach ([ellinit([0, 0, 1, -1, 0], 11), ellinit([1, g]), ellinit([1, ffgen(49)])], E,
    my(q = if (type(E.j) == "t_FFELT", E.p^E.j.f, E.p));
    check(weil(etaleh1(E, "mu_5"), 5) == x^2 - ellap(E)*x + q, E.j));
  check(etalefrobenius(etaleh1("P1", 5, nextprime(2^70), ["remove", [x, oo]])) == 1 / Mod(nextprime(2^70), 5), "a large prime");
  H = etalecurve(y^2 - x^3 - x - g, , ["places", 1]);
  check(#etaleget(H, "places") == ellcard(ellinit([1, g])) && subst(etaleget(H, "weil_polynomial"), x, 1) == #etaleget(H, "places"), "places");
  foreach (etaleget(H, "places"), place, my(f = mapget(place, "locus")[1]);
    if (type(f) == "t_POL", check(issquare(subst(x^3 + x + g, x, polrootsmod(f)[1])), "a locus in the user's field")));
}

torsors() =
{
  my(H = etaleh1(y^2 - x^3 - 3*x - 2, "mu_3", 7, ["remove", [x, oo], "compact", 1]), T = etaletorsor(H, [1, 2, 0, 1]));
  check(type(mapget(T, "generator")) == "t_FFELT", "the field of a torsor");
  check(etaleclass(H, etaleget(T, "kummer", 1), etaleget(T, "trivialisations", 1)) == [1, 2, 0, 1]~, "the class of a torsor");
  H = etaleh1(y^2 - x^3 - x - ffgen(9), "mu_2");
  my([f, g] = etaleget(H, "torsors", "kummer"));
  check(etaleclass(H, f*g^3) == [1, 1]~, "a product of functions");
}

sheaves() =
{
  my(E = ellinit([0, x^2 - 6*x + 1, 0, 8*x*(x - 1), 16*x^2]), a = mfcoefs(mfeigenbasis(mfinit([5, 4], 0))[1], 11)[12]);
  my(sheaf = ["symmetric_power", ["elliptic_curve", E; "torsion", 3]; "degree", 2]);
  my(H = etaleh1("P1", sheaf, 11, ["l_polynomial", 1, "torsors", 0]));
  check(etaleget(H, "l_polynomial") == Mod(1, 3) * (1 - a*x + 11^3*x^2), "the newform");
  check(etaleget(etalesheaf("P1", sheaf, 11), "rank") == 3, "a rank");
  H = etaleh1(y^2 - x^3 - 2, 5, 7, ["maps", [Map(Mat(["along", [x, -y]])), Map(Mat(["matrix", Mat(2)]))], "pairing", 1]);
  check(etaleget(H, "maps", 1, "matrix") == 4 && etaleget(H, "maps", 2, "matrix") == 2 && matdet(etaleget(H, "pairing", "matrix")) % 5, "maps");
  H = etaleh1("P1", "{\"permutation_group\": [\"(1,2,3)\", \"(1,2)\"]}", 7, ["remove", [x, oo]]);
  check(#etaleorbits(H) == 3 && poldegree(etaleget(H, "torsors", "classes", 2, "cover", 1), 'w1) > 1, "S_3");
}

rationals() =
{
  my(K = nfinit('s^2 - 2), on(k, f) = etaleh1("P1", 2, k, ["remove", [f, oo]]), orbits = vecsort(etaleorbits(on(0, x^2 - 2)), 1));
  check(apply(orbit -> orbit[1], orbits) == [1, 1, 2] && nfisisom(polredbest(orbits[3][2]), x^2 - 2), "the line over Q");
  check(#etaleorbits(on(K, x^2 - 2)) == 4, "the line over a number field");
  orbits = vecsort(etaleorbits(on(K, x^2 - Mod('s, K.pol))), 1);
  check(#nfroots(K, x^2 - 's*poldisc(orbits[3][2])), "an orbit over the user's number field");
}

lifting() =
{
  my(orbits = vecsort(etaleorbits(etaleh1(ellinit([0, -2]), 2)), 1), K = nfinit('s^3 - 2));
  check(apply(orbit -> orbit[1], orbits) == [1, 3] && nfisisom(polredbest(orbits[2][2]), x^3 - 2), "2-torsion over Q");
  my(H = etaleh1(ellinit([0, -2]), 2, 0, ["frobenius_at", 31, "splitting_field", 1, "roots", 1]), T = etaletorsor(H, [1, 0]));
  check(etaleget(H, "galois", "frobenius_at", 1, "arithmetic_frobenius") == 1, "a split prime");
  check(nfisisom(polredbest(etaleget(H, "galois", "splitting_field", "modulus")), nfsplitting(x^3 - 2)), "the splitting field");
  check(type(etaleget(H, "galois", "roots", "orbits", 1, 1, "root")) == "t_FFELT", "roots");
  check(nfisisom(polredbest(mapget(T, "generator").mod), x^3 - 2) && variable(etaleget(T, "kummer", 1)) == x, "a torsor over its own field");
  foreach ([etaleh1(y^2 - x^3 + 2, 2, K), etaleh1(ellinit([0, -2], K), 2, K), etaleh1(y^2 - x^3 + Mod('s, K.pol)^3, 2)], H,
    orbits = vecsort(etaleorbits(H), 1);
    check(apply(orbit -> orbit[1], orbits) == [1, 1, 2] && #nfroots(K, x^2 + 3*poldisc(orbits[3][2])), "2-torsion over a number field"));
}

\\ GF(7) on plain integers.
seven(product = (a, b) -> a*b % 7) =
{
  etalefield(["characteristic", 7, "order", 7, "zero", () -> 0, "one", () -> 1, "equal", (a, b) -> a == b, "neg", a -> -a % 7,
    "inv", a -> a^5 % 7, "add", (a, b) -> (a + b) % 7, "mul", product, "value", a -> Mod(a, 7)]);
}

\\ Computed once, since ellap leaves clones on the heap.
traces = [ellap(ellinit([3, 2], 7)), ellap(ellinit([1, ffgen(9)]))];

callbacks() =
{
  my(g = ffgen(9, 'g), H = etaleh1(y^2 - x^3 - 3*x - 2, "mu_3", seven()));
  check(weil(H, 3) == x^2 - traces[1]*x + 7 && etaleget(H, "calls", "mul") > 0, "closures");
  H = etaleh1(y^2 - x^3 - x - g, "mu_2", etalefieldpari(g));
  check(weil(H, 2) == x^2 - traces[2]*x + 9, "PARI's arithmetic");
  check(etaleclass(H, etaleget(H, "torsors", "kummer", 2)) == [0, 1]~, "a torsor in the host's elements");
}

\\ The orbits that are not points, over a number field.
larger(H) = [orbit[2] | orbit <- vecsort(etaleorbits(H), 1), orbit[1] > 1];

black_boxes() =
{
  my(K = nfinit('s^3 - 2), k = etalefieldpari(1), H = etaleh1(y^2 - x^3 + 2/27, 2, k), f = larger(H));
  etalefieldcheck(k, [22/7], 4);
  check(#f == 1 && nfisisom(polredbest(f[1]), x^3 - 2) && etaleget(H, "calls", "factor") > 0, "Q");
  check(nfisisom(polredbest(mapget(etaletorsor(H, [1, 0]), "generator").mod), x^3 - 2), "the field of a torsor over Q");
  f = larger(etaleh1(y^2 - x^3 + Mod('s, K.pol)^3, 2, etalefieldpari(K)));
  check(#f == 1 && #nfroots(K, x^2 + 3*poldisc(f[1])), "a number field");
  f = larger(etaleh1("P1", 2, etalefieldpari(Mod(y, y^2 + 1)), ["remove", [x^4 - 2*x^2 + 9, oo]]));
  check(#f == 6 && #nfroots(a^2 + 1, x^2 - 2*poldisc(f[1])), "a number field in y");
  f = larger(etaleh1("P1", 2, etalefieldpari(t), ["remove", [x^2 - t^3, oo]]));
  check(#f == 1 && issquare(poldisc(f[1]) / t), "Q(t)");
  \\ x^3 + 3x + 2 is irreducible modulo 7.
  check(apply(poldegree, larger(etaleh1(y^2 - x^3 - 3*x - 2, 2, etalefieldpari(Mod(1, 7), 1)))) == [3], "GF(7) without its order");
  H = etaleh1(y^2 - x^3 - 1, 3, adding(etalefieldpari(Mod('s, 's^2 + 3)), ["standard_subfield", "Q", "coordinates", c -> c = simplify(lift(c)); if (type(c) == "t_POL", "", Str(c))]));
  check(etaleget(H, "engine") == "picard" && apply(poldegree, larger(H)) == [3, 3] && #etaleorbits(H) == 5, "coordinates in a subfield");
  H = etaleh1(y^2 - x^3 - x^2 - t, 2, functions());
  check(issquare(poldisc(larger(H)[1]) / poldisc(Mod(1, 3) * (x^3 + x^2 + t))), "GF(3)(t) by its coordinates");
}

adding(k, entries) = etalefield(concat(concat(etale_pairs(k)), entries));

functions(root = f -> my(d = denominator(f, t), top = Vecrev(Pol(simplify(f*d^3), t))); vector(3, j, Mod(1, 3) * Polrev(concat([top[i] | i <- [j .. #top], (i - j) % 3 == 0], 0), t) / d)) =
{
  etalefield(["characteristic", 3, "zero", () -> Mod(0, 3), "one", () -> Mod(1, 3), "equal", (a, b) -> a - b == 0, "neg", a -> -a,
    "inv", a -> 1/a, "add", (a, b) -> a + b, "mul", (a, b) -> a*b, "root_basis", Mod(1, 3) * [1, t, t^2], "pth_root", root,
    "standard_field", "GF(3)(t)", "coordinates", c -> Str(liftall(c)), "variable", () -> Mod(1, 3)*t, "random", seed -> Mod(seed, 3)*t]);
}

errors() =
{
  check(refused(() -> etaleh1(y^2 - x^2, 3, 7), "invalid_curve"), "a reducible curve");
  check(refused(() -> etaleh1(y^2 - x^3 - Mod(1, 5), 3, 7), "invalid_"), "a coefficient of another field");
  check(refused(() -> etaleh1(y^2 - x^3 - ffgen(9, 'a), 2, ffgen(27, 'a)), "invalid_"), "an element of another field");
  check(refused(() -> etaleh1(y^2 - x^3 - 0.5, 3, 7), "syntax"), "a real number");
  check(refused(() -> etaleh1(y^2 - x^3 - 1, 3, 7, ["limits", ["genus", 0]]), "limit"), "a limit");
  check(refused(() -> etaleh1(endless, 3, 7, ["time_budget", 0.05]), "budget"), "a time budget");
  check(refused(() -> etale_run(1, 2, 3, 4, 5, 6, 7), "type"), "wrong types");
  check(refused(() -> etaleh1(endless, 3, 7, ["progress", (stage, done, total) -> error("enough")]), "enough"), "progress");
  check(refused(() -> etaleh1("P1", 3, seven((a, b) -> a + b)), "callback"), "no field");
  check(refused(() -> etalefieldcheck(adding(etalefieldpari(1), ["factor", f -> [f]])), "`factor` is wrong"), "a factor that gives up");
  check(refused(() -> etalefieldcheck(adding(etalefieldpari(1), ["factor", f -> [f, f]])), "type"), "too many factors");
  check(refused(() -> etalefieldcheck(adding(etalefieldpari(1), ["factor", f -> error("no time")])), "no time"), "a failing factor");
  check(refused(() -> etalefieldcheck(functions(f -> [f, f, f])), "`pth_root` is wrong"), "a wrong root");
  check(refused(() -> etalefieldcheck(adding(etalefieldpari(1), ["neg", a -> vector(10^10)])), "stack"), "a stack overflow");
  foreach ([1, 300, 2000], fuse, products = 0;
    my(k = seven((a, b) -> if (products++ == fuse, 1/0); a*b % 7));
    check(iferr(etaleh1(y^2 - x^3 - 3*x - 2, 3, k); 0, E, errname(E) == "e_INV"), "a failing callback"));
}

interrupts() =
{
  foreach ([7, seven()], k, check(errname(alarm(1, etaleh1(endless, 3, k))) == "e_ALARM", "an alarm"));
  \\ The alarm waits for the closure, and then leaves nothing half done.
  finished = 0;
  my(slow = adding(seven(), ["hash", a -> my(start = getwalltime()); while (!finished && getwalltime() < start + 1200,); finished = 1]));
  check(errname(alarm(1, etaleh1(endless, 3, slow))) == "e_ALARM" && finished, "an alarm inside a closure");
}

parallel() =
{
  my(ps = [5, 7, 11, 13, 17, 19], E = ellinit([0, 0, 1, -1, 0]));
  my(traces = parapply(p -> trace(etalefrobenius(etaleh1(E, "mu_3", if (p % 4 == 1, p, etalefieldpari(Mod(1, p)))))), ps));
  check((traces - [ellap(E, p) | p <- ps]) % 3 == 0, "parapply");
}

\\ What the C interface offers besides groups and torsors, function by function.
coverage() =
{
  my(E = ellinit([0, 2], 7), S = ["kummer", x^3 - x; "root", -1; "module", 3; "value", -1], T);
  check(Str("etale ", etaleversion()) == externstr("etale --version")[1], "etale_version");
  my(C = etalecurve(E, , ["places", 1]));
  check([mapget(C, key) | key <- ["genus", "components", "splitting_type"]] == [1, 1, [0, -2]], "etale_curve_*");
  check(subst(mapget(C, "weil_polynomial"), x, 1) == ellcard(E) && #mapget(C, "places") == ellcard(E), "etale_places_*");
  my(L = etalesheaf("P1", S, 7, ["stalks_at", [x]]));
  check([etaleget(L, "euler_characteristic"), etaleget(L, "places", 1, "swan_conductor")] == [-2, 0], "etale_sheaf_*");
  foreach (["picard", "groupoid"], engine,
    my(H = etaleh1(E, 3, , ["engine", engine, "seed", 5, "maps", [Map(Mat(["along", [x, -y]]))], "pairing", 1, "l_polynomial", 1]));
    check(mapget(H, "engine") == engine && etaleget(H, "maps", 1, "matrix") == 2 && matdet(etaleget(H, "pairing", "matrix")) % 3, "etale_map_*, pairing");
    check(mapget(H, "l_polynomial") == Mod(1, 3)*(1 - ellap(E)*x + 7*x^2) && etaleget(H, "h2", "invariants") == [3], "in_degree, l_polynomial"));
  check(matsize(etaleget(etaleh1("P1", 3, 7, ["zero_at", [x, oo], "connecting_map", 1]), "connecting_map", "matrix")) == [1, 2], "connecting_map");
  check(mapget(etaleh1(E, 3, , ["torsors", 0]), "torsors") == 0, "without_torsors");
  check(mapget(etaleh1("P1", Map(Mat(["permutation_group", ["(1,2,3)", "(1,2)"]])), 7, ["remove", [x, oo]]), "size") == 3, "etale_pointed_set_*");
  \\ The equations of a torsor under Z/3 hold for any cube root of unity.
  my(H = etaleh1(ellinit([1, 1]), 3, 0, ["certify", 1]));
  T = etaletorsor(H, [1, 0]);
  check(etaleget(H, "galois", "proof", "proved") && Str(variable(etaleget(T, "covers", 1, "root"))) == "r3" && poldegree(mapget(T, "generator").mod) == 8, "certify");
  check(etaleclass(H, T) == [1, 0]~, "the class of a whole torsor");
  \\ The stalk at 3 is a torsor under mu_2.
  my(stalks = [["at", x - 1; "module", []], ["at", x - 3; "module", [2]; "map", Mat(2)]]);
  H = etaleh1("P1", ["recollement", "mu_4"; "stalks", stalks], 0, ["remove", [x, oo]]);
  T = etaletorsor(H, [0, 1]);
  check(poldegree(mapget(T, "parameter")) == 2 && etaleclass(H, T) == [0, 1]~, "a parameter");
}

\\ The code of --format gp stands alone.
program() =
{
  my(H = extern("etale h1 examples/genus2.json --format gp"));
  check(weil(H, 3) == hyperellcharpoly((x^5 + x + 3) * Mod(1, 7)), "--format gp");
  check(refused(() -> eval(externstr("etale h1 --field 'GF(6)' --curve P1 --sheaf Z/5 --format gp || true")[1]), "invalid_field"), "a refusal");
}

leaks() =
{
  my(again() = callbacks(); etaleh1(y^2 - x^3 + 2, 2, etalefieldpari(1)); etalefieldcheck(functions(), , 1); errors(); alarm(1, etaleh1(endless, 3, seven())); getheap()[1]);
  again();
  check(again() == again(), "getheap");
}

{
foreach (["curves", "torsors", "sheaves", "rationals", "lifting", "callbacks", "black_boxes", "errors", "interrupts", "parallel", "coverage", "program", "leaks"], name,
  eval(Str(name, "()")); print("ok ", name));
}
