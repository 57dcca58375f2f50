\\ libetale for PARI/GP: after read("etale.gp"), see ?etale. SPDX-License-Identifier: MIT OR Apache-2.0
\\ Names that start with etale_ are private.

\\ The plug-in: that of ETALE_GP_LIBRARY, the one installed with this file, or else one on the loader's path.
{
my(places = [getenv("ETALE_GP_LIBRARY"), "@LIBDIR@/libetale-gp.so"]);
my(found = [place | place <- places, place && iferr(fileclose(fileopen(place)); 1, error, 0)]);
my(library = concat(found, ["libetale-gp.so"])[1]);
install("etale_gp_run", "GGGGGGG", "etale_run", library);
install("etale_gp_version", "", "etaleversion", library);
}

\\ Results use these variables. Making them now fixes their order, and spares parallel threads from making them.
['u, 'w1, 'w2, 'w3, 'w4, 'w5, 'w6, 'b, 't, 'a, 'v, 'c];

etale_callbacks() = ["zero", "one", "equal", "neg", "inv", "add", "mul", "generator", "sub", "hash", "factor", "pth_root", "random", "coordinates", "variable"];
etale_texts() = ["characteristic", "order", "standard_field", "standard_subfield"];

\\ The [key, value] pairs of a Map, of a matrix with two columns, or of a vector of keys and values in turn.
etale_pairs(object) =
{
  if (type(object) == "t_LIST", object = Mat(object));
  if (#object == 0, return([]));
  if (type(object) == "t_VEC" && #object % 2 == 0, return(vector(#object / 2, i, object[2*i - 1 .. 2*i])));
  if (type(object) != "t_MAT" || #object != 2, error("etale: expected keys and values, not ", object));
  vector(#object~, i, object[i,]);
}

etale_find(pairs, key, otherwise) = my(found = [pair[2] | pair <- pairs, pair[1] === key]); if (#found, found[#found], otherwise);

etale_quoted(text) =
{
  my(escape(byte) = if (byte == 34 || byte == 92, Strchr([92, byte]), byte < 32, " ", Strchr(byte)));
  Str("\"", strjoin([escape(byte) | byte <- Vec(Vecsmall(text))]), "\"");
}

\\ The name of the algebraic generator of a field, which cannot be that of a coordinate.
etale_generator(variable) = if (variable === 'x || variable === 'y || Str(variable) == "z", 'a, variable);

\\ The coefficients in `data` that are not rational numbers, each before those inside it.
etale_constants(data) =
{
  my(kind = type(data));
  if (kind == "t_INTMOD" || kind == "t_FFELT", return([data]));
  if (kind == "t_POLMOD", return(concat([data], etale_constants(data.pol))));
  if (etale_is_curve(data), data = data[1 .. 5],
      kind == "t_LIST", data = [pair[2] | pair <- etale_pairs(data)],
      kind == "t_RFRAC", data = [component(data, 1), component(data, 2)],
      kind != "t_POL" && kind != "t_VEC" && kind != "t_COL" && kind != "t_MAT", return([]));
  if (#data, concat(apply(etale_constants, Vec(data))), []);
}

\\ The name of a built-in field.
etale_name(k) =
{
  my(kind = type(k), over(ground, modulus) = my(a = etale_generator(variable(modulus)));
    Str(ground, "[", a, "]/(", subst(modulus, variable(modulus), a), ")"));
  if (kind == "t_STR", k,
      kind == "t_INT", if (k, Str("GF(", k, ")"), "Q"),
      kind == "t_INTMOD", Str("GF(", k.mod, ")"),
      kind == "t_FFELT", if (k.f == 1, Str("GF(", k.p, ")"), over(Str("GF(", k.p, ")"), k.mod)),
      kind == "t_POLMOD", etale_name(k.mod),
      kind == "t_POL", over(etale_name(characteristic(k)), lift(k)),
      kind == "t_VEC", over("Q", k.pol),
      error("etale: ", k, " names no field"));
}

etale_is_torsor_field(modulus, k) = Str(variable(modulus)) == "b" && !(type(k) == "t_STR" && #strsplit(k, "[b]") > 1);

\\ A formula as text. Over a field of closures, it names the coefficients that are among `constants`.
etale_formula(f, k, constants) =
{
  my(kind = type(f), is_host = type(k) != "t_STR", v = variable(f));
  my(in_generator(g, modulus) = my(a = etale_generator(variable(modulus)), terms = Vecrev(g));
    Str("0", strjoin(vector(#terms, i, Str(" + (", etale_formula(terms[i], k, constants), ")*", a, "^", i - 1)))));
  if (kind == "t_RFRAC", return(Str("(", etale_formula(component(f, 1), k, constants), ")/(", etale_formula(component(f, 2), k, constants), ")")));
  if (kind == "t_POL", my(terms = Vecrev(f), used = [i | i <- [1 .. #terms], !(terms[i] === 0)]);
    if (is_host, for (i = 1, #constants, if (type(constants[i]) == "t_POL" && constants[i] == v, v = Str("c", i - 1))));
    return(Str("0", strjoin([Str(" + (", etale_formula(terms[i], k, constants), ")*", v, "^", i - 1) | i <- used]))));
  if (kind == "t_INT" || kind == "t_FRAC", return(Str(f)));
  \\ An element of the field of a torsor is a polynomial in b.
  if ((kind == "t_FFELT" || kind == "t_POLMOD") && etale_is_torsor_field(f.mod, k), return(in_generator(f.pol, f.mod)));
  if (is_host, for (i = 1, #constants, if (constants[i] === f, return(Str("c", i - 1)))));
  \\ The library checks that each modulus is zero in the field.
  if (kind == "t_FFELT", Str("Mod(Mod(", in_generator(f.pol, f.mod), ", ", f.p, "), ", if (f.f == 1, 0, in_generator(f.mod, f.mod)), ")"),
      kind == "t_POLMOD", Str("Mod(", in_generator(f.pol, f.mod), ", ", in_generator(f.mod, f.mod), ")"),
      Str(f));
}

etale_is_curve(E) = type(E) == "t_VEC" && #E == 16 && type(E[14]) == "t_VECSMALL";

\\ The JSON for the value of a key.
etale_json(key, value, k, constants) =
{
  my(kind = type(value), switches = Set(["compact", "torsors", "l_polynomial", "connecting_map", "pairing", "zeta",
    "orbits", "certify", "roots", "splitting_field"]));
  my(list(items) = Str("[", strjoin([etale_json("", item, k, constants) | item <- items], ", "), "]"));
  if (kind == "t_INT" && setsearch(switches, key), return(if (value, "true", "false")));
  if (kind == "t_INT" && key == "sheaf", value = Str("Z/", value); kind = "t_STR");
  if (kind == "t_STR", return(if (#value && Vec(value)[1] == "{", value, etale_quoted(value))));
  if (kind == "t_INFINITY", return("\"infinity\""));
  if (etale_is_curve(value), return(list(value[1 .. 5])));
  if (kind == "t_LIST" || (kind == "t_MAT" && #value == 2 && #value~ && type(value[1, 1]) == "t_STR"),
    my(entry(pair) = Str(etale_quoted(Str(pair[1])), ": ", etale_json(pair[1], pair[2], k, constants)));
    return(Str("{", strjoin(apply(entry, etale_pairs(value)), ", "), "}")));
  if (kind == "t_MAT", return(list(vector(matsize(value)[1], i, value[i,]))));
  if (kind == "t_VEC" || kind == "t_COL" || kind == "t_VECSMALL", return(list(Vec(value))));
  etale_quoted(etale_formula(value, k, constants));
}

\\ An etalefield as the plug-in takes it.
etale_layout(k) =
{
  my(pairs = etale_pairs(k), text(name) = my(value = etale_find(pairs, name, [])); if (value === [], 0, Str(value)));
  concat([apply(text, etale_texts()), [etale_find(pairs, "root_basis", [1])], [etale_find(pairs, name, 0) | name <- etale_callbacks()]]);
}

etalejob(command, X, k = [], options = []) =
{
  my(pairs = etale_pairs(options), constants = [], job = Map(), field = 0, answer, result);
  if (etale_is_curve(X), X = 'y^2 + X.a1*'x*'y + X.a3*'y - ('x^3 + X.a2*'x^2 + X.a4*'x + X.a6));
  if (k === [], k = concat(etale_constants(X), [0])[1]);
  if (type(k) == "t_MAT", field = etale_layout(k), k = etale_name(k); mapput(~job, "field", k));
  mapput(~job, "curve", X);
  foreach (pairs, pair, if (pair[1] != "limits" && pair[1] != "time_budget" && pair[1] != "progress", mapput(~job, pair[1], pair[2])));
  if (field, constants = Set([c | c <- etale_constants(job), type(c) == "t_INTMOD" || !etale_is_torsor_field(c.mod, k)]));
  if (field && field[#field], constants = concat(constants, [field[#field]()]));
  job = etale_json("", job, k, constants);
  answer = etale_run(command, job, constants, etale_pairs(etale_find(pairs, "limits", [])), etale_find(pairs, "time_budget", 0), field, etale_find(pairs, "progress", 0));
  \\ The code of the result reads c.
  my(c = concat(constants, answer[2]));
  if (field, c = apply(etale_find(etale_pairs(k), "value", element -> element), c));
  result = eval(answer[1]);
  mapput(~result, "input", [X, k, pairs]);
  result;
}

etale_with(options, more) = matconcat(Col(concat(etale_pairs(options), etale_pairs(more))));

etaleh1(X, sheaf, k = [], options = []) = etalejob("h1", X, k, etale_with(options, ["sheaf", sheaf]));
etalesheaf(X, sheaf, k = [], options = []) = etalejob("sheaf", X, k, etale_with(options, ["sheaf", sheaf]));
etalecurve(X, k = [], options = []) = etalejob("curve", X, k, options);

etaleget(H, path[..]) = foreach (path, key, H = if (type(key) == "t_STR", mapget(H, key), H[key])); H;
etaleinvariants(H) = etaleget(H, "invariants");
etalefrobenius(H) = etaleget(H, "galois", "arithmetic_frobenius");
etaleorbits(H) = [[mapget(orbit, "size"), mapget(orbit, "polynomial")] | orbit <- etaleget(H, "galois", "orbits")];

\\ The same job and seed give the same generators.
etale_again(H, more) = my([X, k, pairs] = mapget(H, "input")); etalejob("h1", X, k, etale_with(matconcat(pairs~), more));

etaletorsor(H, class) =
{
  my(torsors = mapget(etale_again(H, ["torsors", [Vec(class)]]), "torsors"));
  if (mapisdefined(torsors, "each"), mapget(torsors, "each")[1], torsors);
}

etaleclass(H, f, w = []) =
{
  my(torsor = Map(Mat(["kummer", [f]])));
  if (!(w === []), mapput(~torsor, "trivialisations", [w]));
  if (type(f) == "t_LIST",
    foreach(["field", "a", "residue", "parameter", "kummer", "trivialisations"], key,
      if (mapisdefined(f, key), mapput(~torsor, key, mapget(f, key))));
    mapput(~torsor, "covers", [Map(Mat(["root", mapget(cover, "root")])) | cover <- mapget(f, "covers")]));
  my(again = etale_again(H, ["torsors", 0, "classes_of", torsor]));
  if (mapget(again, "engine") != mapget(H, "engine"), error("etale: classes need the coordinates of a result with the option \"splitting_field\""));
  Col(mapget(again, "classes")[1]);
}

\\ A matrix and no Map, since PARI 2.15 leaks a Map that a closure has captured.
etalefield(entries) =
{
  my(data = Set(concat(etale_texts(), ["root_basis"])));
  my(known = setunion(data, Set(concat(etale_callbacks(), ["value"]))), pairs = etale_pairs(entries));
  foreach (pairs, pair,
    if (!setsearch(known, pair[1]), error("etale: a field has no entry ", pair[1]));
    if ((type(pair[2]) == "t_CLOSURE") == !!setsearch(data, pair[1]), error("etale: the entry ", pair[1], " has the wrong type")));
  if (etale_find(pairs, "characteristic", []) === [], error("etale: a field needs its characteristic"));
  matrix(#pairs, 2, i, j, pairs[i][j]);
}

etalefieldcheck(k, elements = [], trials = 20) =
{
  if (type(k) != "t_MAT" || type(trials) != "t_INT" || trials < 0 || trials >= 2^16, error("etale: expected an etalefield and a number of trials"));
  etale_run("check", Str(trials), Vec(elements), [], 0, etale_layout(k), 0);
  return;
}

\\ The factors as the closure "factor" gives them. `domain` is the nfinit structure of a number field, or else 0.
etale_factors(coefficients, one, domain) =
{
  my(f = Polrev(coefficients), F = if (domain, nffactor(domain, f), factor(f)), rows = [row | row <- Vec(F~), poldegree(row[1], 'x) > 0]);
  concat([vector(row[2], i, one * Vecrev(row[1] / pollead(row[1], 'x))) | row <- rows]);
}

etalefieldpari(g, strict = 0) =
{
  my(domain = 0);
  if (type(g) == "t_VEC", domain = g; g = Mod(variable(g.pol), g.pol));
  my(kind = type(g), p = characteristic(g), one = if (kind == "t_POL" || !p && kind != "t_POLMOD", 1, 1 + 0*g), v = variable(g));
  if (kind == "t_POL" && p, error("etale: PARI does not factor over GF(p)(t): give the name of that field"));
  if (kind == "t_POLMOD" && !p && !domain, domain = g.mod);
  my(entries = ["characteristic", p, "zero", () -> one - one, "one", () -> one, "equal", (a, b) -> a == b, "neg", a -> -a,
    "inv", a -> 1/a, "add", (a, b) -> simplify(a + b), "mul", (a, b) -> simplify(a*b), "factor", f -> etale_factors(f, one, domain)]);
  if (kind == "t_POL", entries = concat(entries, ["variable", () -> v]));
  \\ The variables of a result come before that of its coefficients.
  if (domain && variable(v + 'b) == v, entries = concat(entries, ["value", c -> Mod(subst(lift(c), v, 'a), subst(g.mod, v, 'a))]));
  if (!strict, entries = concat(entries, ["sub", (a, b) -> simplify(a - b)]));
  if (!strict && p, entries = concat(entries, ["order", p^if (kind == "t_FFELT", g.f, kind == "t_POLMOD", poldegree(g.mod), 1),
    "hash", a -> my(f = if (type(a) == "t_FFELT", a.pol, liftall(a))); subst(f, if (type(f) == "t_POL", variable(f), 'x), p + 2)]));
  etalefield(entries);
}

{
export(etale_callbacks, etale_texts, etale_layout, etale_factors, etalefieldcheck, etale_pairs, etale_find, etale_quoted, etale_generator, etale_constants, etale_name,
  etale_is_torsor_field, etale_formula, etale_is_curve, etale_json, etale_with, etale_again, etalejob, etaleh1, etalesheaf,
  etalecurve, etaleget, etaleinvariants, etalefrobenius, etaleorbits, etaletorsor, etaleclass, etalefield, etalefieldpari);
}

addhelp(etale, "etale: etale cohomology of curves. See etaleh1, etalesheaf, etalecurve, etalejob, etaleget, etaleinvariants, etalefrobenius, etaleorbits, etaletorsor, etaleclass, etaleversion, etalefield, etalefieldpari and etalefieldcheck.");
addhelp(etaleh1, "etaleh1(X,sheaf,{k},{options}): H^1 of the curve X over the separable closure of k, as a Map with the keys of a job's result. X is a polynomial in x and y, an ellinit structure or \"P1\". The sheaf is n for Z/n, a name such as \"mu_3\", or a form given as a Map or as a matrix of keys and values. k is a prime power, 0 for Q, an ffgen element, a polynomial, an nfinit structure, a name or an etalefield; by default the field of the coefficients of X. options holds other keys of a job with their values, as in [\"remove\", [x, oo], \"compact\", 1], and perhaps \"limits\" and a closure \"progress\"(stage, done, total).");
addhelp(etalesheaf, "etalesheaf(X,sheaf,{k},{options}): the rank, stalks, Swan conductors and Euler characteristic of a sheaf, as a Map. The arguments are those of etaleh1.");
addhelp(etalecurve, "etalecurve(X,{k},{options}): the genus, splitting type and Weil polynomial of a curve, as a Map; with the option \"places\", its places of that degree. The arguments are those of etaleh1.");
addhelp(etalejob, "etalejob(command,X,{k},{options}): the result of any command of the etale program, as a Map. The other arguments are those of etaleh1.");
addhelp(etaleget, "etaleget(H,{key}*): the entry of a result at a path of keys and indices, as in etaleget(H, \"torsors\", \"kummer\", 1).");
addhelp(etaleinvariants, "etaleinvariants(H): the orders of the generators of the group H; each divides the next.");
addhelp(etalefrobenius, "etalefrobenius(H): the matrix of arithmetic Frobenius on H, over a finite field. Column j is the image of generator j.");
addhelp(etaleorbits, "etaleorbits(H): the Galois orbits of classes, each as [size, polynomial in x that defines the field of a class]. For an infinite field or a non-abelian stalk.");
addhelp(etaletorsor, "etaletorsor(H,class): the torsor of the class with these coordinates, as a Map like etaleget(H, \"torsors\"). It computes H again.");
addhelp(etaleclass, "etaleclass(H,f,{w}): the coordinates of the torsor z^n = f, trivialised by z = w, over the field of the torsors of H. With several covers, f and w are vectors. A result of etaletorsor may stand for f. It computes H again.");
addhelp(etaleversion, "etaleversion(): the version of the library, as a string.");
addhelp(etalefield, "etalefield(entries): a field whose operations closures do. entries holds keys and values: the integer \"characteristic\"; the closures \"zero\", \"one\", \"equal\", \"neg\", \"inv\", \"add\", \"mul\"; and \"factor\", which takes the coefficients of a monic polynomial, constant term first, and returns a vector with those of each monic irreducible factor, as often as it divides. An imperfect field adds a vector \"root_basis\", which starts with 1, and a closure \"pth_root\". For speed: \"order\", \"generator\", \"sub\", \"hash\", \"random\"(seed), and the name \"standard_field\" or \"standard_subfield\" with \"coordinates\", which gives an element's formula there as a string, empty if it has none. \"variable\"() is the element t, and \"value\" turns an element into one of PARI's own for results, unless it is one.");
addhelp(etalefieldpari, "etalefieldpari(g,{strict=0}): the etalefield of g, on PARI's own arithmetic and factor. g is a rational number for Q, a Mod, an ffgen element, a polmod, an nfinit structure, or a variable for Q(t). If strict is set, the field has only the required entries, and so no order.");
addhelp(etalefieldcheck, "etalefieldcheck(k,{elements},{trials=20}): tests the closures of an etalefield against the axioms, on random elements and on the given ones. An error names the closure that is wrong.");
