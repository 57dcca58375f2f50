using Etale
using Test

refusal(f) = try f(); :none catch error; error isa EtaleError ? error.code : rethrow() end

"GF(7). It throws once it has made `FUSE[]` products."
struct Seven
    value::Int
    Seven(n) = new(mod(n, 7))
end
const FUSE = Ref(-1)
Base.zero(::Seven) = Seven(0)
Base.one(::Seven) = Seven(1)
# Once armed, the next sum or report of progress presses Ctrl-C.
const ARMED = Ref(false)
press(_...) = ARMED[] && (ARMED[] = false; ccall(:kill, Cint, (Cint, Cint), getpid(), 2))
Base.:+(a::Seven, b::Seven) = (press(); Seven(a.value + b.value))
Base.:-(a::Seven, b::Seven = Seven(2 * a.value)) = Seven(a.value - b.value)
Base.:*(a::Seven, b::Seven) = (FUSE[] -= 1) == -1 ? throw(OverflowError("fuse")) : Seven(a.value * b.value)
Base.inv(a::Seven) = Seven(a.value^5)
seven(p = 7) = callback_field(Seven(1); characteristic = p, order = p, hashed = true)

# This curve has 9 points over GF(7), so Frobenius satisfies F^2 + F + 7 = 0.
const EQUATION = "y^2 = x^3 + 3x + 2"

@testset "curves and places" begin
    curve = Curve(Field(7), Dict((0, 2) => -1, (3, 0) => 1, (1, 0) => big(7)^30 + 3, (0, 0) => 1 // 4))
    @test (genus(curve), Etale.components(curve), Etale.splitting_type(curve)) == (1, 1, [0, -2])
    @test weil_polynomial(curve) == [7, 1, 1] && length(Places(curve; degree = 1)) == 9
    point = Places(curve, [["x - c0", "y - 1"]]; constants = [4])
    @test (Etale.degree(point, 1), Etale.ramification(point, 1)) == (1, 1)
    @test all(f -> mod(f(4, 1), 7) == 0, Etale.locus(point, 1))
    @test Etale.characteristic(Field(big(2)^127 - 1)) == big(2)^127 - 1
    @test repr.((Field(7), curve, point)) == ("Field GF(7)", "Curve of genus 1", "Places of degrees [1]")
    @test refusal(() -> Curve(Field(7), "y^2 = x^2")) == :invalid_curve
    @test refusal(() -> Etale.degree(point, 2)) == :invalid_argument
end

@testset "classes" begin
    curve = Curve(Field(7), EQUATION)
    H = h1(Sheaf(curve, "mu_5"))
    c = H[1] - 2H[2]
    @test repr(H) == "Galois module Z/5 x Z/5" && c == H([6, 3]) && Etale.engine(H) == :picard
    @test iszero(frobenius(frobenius(c)) + frobenius(c) + 7c)
    @test class_of(H, torsor(c)) == c
    f, g = (torsor(H[i]).covers[1].radicand for i in 1:2)
    @test class_of(H, ["($f)*($g)^3"]) == c
    compact = h1(Sheaf(curve, "Z/3"); remove = Places(curve, ["x", "infinity"]), compact = true)
    marked = torsor(compact[4]).covers[1].trivialised_at
    GC.gc()
    @test class_of(compact, torsor(compact[4])) == compact[4] && length(marked) == 3
    @test_throws ArgumentError c + compact[1]
end

@testset "a sheaf that is not constant" begin
    line = Curve(Field(7), "P1")
    sheaf = Sheaf(line, (kummer = "x^3 + 3x + 2", root = -1, var"module" = 5, value = -1))
    H, singular = h1(sheaf), singular_places(sheaf)
    @test generic_stalk(sheaf) == (exponent = 5, invariants = [5]) && euler_characteristic(sheaf) == -2
    @test swan_conductor(sheaf, singular, 1) == 0 && invariants(stalk(sheaf, singular, 1)) == []
    @test l_polynomial(H) == [1, 1, 2] && invariants(in_degree(H, 0)) == []
    @test first(torsor(H[1]).covers[1].relations[1]) == "0"
    modulus, cup = pairing(H, H)
    @test modulus == 5 && cup + cup' == [0 5; 5 0]
    @test map_to(H, H; morphism = fill(2, 1, 1)) == [2 0; 0 2]
end

@testset "maps" begin
    line = Curve(Field(7), "P1")
    sheaf, ends, cube = Sheaf(line, "Z/5"), Places(line, ["x", "infinity"]), CurveMap(line, line, "x^3")
    H = h1(sheaf; remove = ends)
    @test map_to(H, H; along = cube) == fill(3, 1, 1)
    @test invariants(h1(pullback(cube, sheaf); remove = pullback(cube, Places(line, "x - 1")))) == [5, 5]
    stalks, matrix = connecting_map(h1(extended_by_zero(sheaf, ends)))
    @test invariants(stalks) == [5, 5] && size(matrix) == (1, 2) && sum(matrix) == 5
    # The classes of G_m are the conjugacy classes, and their automorphisms the centralisers.
    set = h1_pointed_set(Sheaf(line, (permutation_group = ["(1,2,3)", "(1,2)"],)); remove = ends)
    @test sort([t.automorphism_count for t in set.torsors]) == [2, 3, 6] && set.frobenius == 1:3
end

@testset "a result over Q" begin
    # The 2-torsion generates the field of x^3 - 2, in which 31 splits and 7 is inert.
    H = h1(Sheaf(Curve(Field(Rational), "y^2 = x^3 - c0"; constants = [big(2) // 27]), "Z/2"))
    found = orbits(H; certify = true)
    zero_orbit, cubic = sort(found.orbits; by = orbit -> orbit.size)
    @test found.proved && (zero_orbit.size, cubic.size) == (1, 3)
    @test [count(t -> numerator(cubic.polynomial(t)) % p == 0, 1:p) for p in (7, 11, 31)] == [0, 1, 3]
    @test frobenius_at(H, 31) == [1 0; 0 1] != frobenius_at(H, 7)
    @test Set(first.(vcat(Etale.roots(H).orbits...))) == Set(H([i, j]) for i in 0:1, j in 0:1)
    @test first.(Etale.splitting_field(H).tower) == [1, 2]
    @test all(c -> class_of(H, torsor(c)) == c, [H[1], H[2], H[1] + H[2]])
    pointless = h1(Sheaf(Curve(Field(Rational), "y^2 = -x^4 - 1"), "mu_2"))
    c = class_of(pointless, ["x^2 + b1"]; parameter = "b1^2 + 1")
    @test torsor(c).parameter !== nothing && class_of(pointless, torsor(c)) == c
end

@testset "a callback field" begin
    field = seven()
    H = h1(Sheaf(Curve(field, "y^2 = x^3 + c0*x + 2"; constants = [Seven(3)]), "Z/3"))
    @test l_polynomial(H) == [1, 1, 1] && Etale.calls(field, :hash) > 0
    @test last(torsor(H[1]).modulus.numerator[1]) === Seven(1) && class_of(H, torsor(H[2])) == H[2]
    result, elements = run_job(:curve, """{"curve": "$EQUATION", "places": 1}""", field)
    @test occursin("c$(length(elements) - 1)", result) && all(c -> c isa Seven, elements)
    @test refusal(() -> seven(5)) == :callback
end

"The quotient by the monic `g`, if there is no remainder."
function quotient(f, g)
    f, digits = copy(f), length(f) - length(g) + 1
    for i in digits:-1:1
        f[i:i + length(g) - 2] -= g[1:end - 1] .* Ref(f[i + length(g) - 1])
    end
    all(==(Seven(0)), f[1:length(g) - 1]) ? f[length(g):end] : nothing
end

"By trial division."
function factor_seven(f)
    for degree in 1:(length(f) - 1) ÷ 2, n in 7^degree:2 * 7^degree - 1
        g = Seven.(digits(n; base = 7))
        rest = quotient(f, g)
        rest === nothing || return [g => 1; factor_seven(rest)]
    end
    [f .* Ref(Seven(3)) => 1]
end

@testset "black boxes" begin
    strict = callback_field(Seven(1); characteristic = 7, factor = factor_seven, pth_root = a -> [a], random = seed -> Seven(seed % 7))
    Etale.check(strict, [Seven(5)]; trials = 2)
    # x^3 + 3x + 2 is irreducible modulo 7.
    H = h1(Sheaf(Curve(strict, EQUATION), "Z/2"))
    @test sort([orbit.size for orbit in orbits(H).orbits]) == [1, 3] && Etale.calls(strict, :factor) > 0
    @test all(term -> last(term) isa Seven, torsor(H[1]).covers[1].radicand.numerator)
    @test refusal(() -> callback_field(Seven(1); characteristic = 7, factor = f -> [f => 1])) == :callback
    @test refusal(() -> callback_field(Seven(1); characteristic = 7, factor = f -> [f => 2])) == :callback
    @test_throws DomainError callback_field(Seven(1); characteristic = 7, factor = f -> sqrt(-1))

    rationals = callback_field(big(1) // 1; characteristic = 0, standard_field = "Q", coordinates = c -> "$(c.num)/$(c.den)")
    H = h1(Sheaf(Curve(rationals, "y^2 = x^3 - c0"; constants = [big(2) // 27]), "Z/2"))
    cubic = only(filter(orbit -> orbit.size == 3, orbits(H).orbits)).polynomial
    @test all(term -> last(term) isa Rational{BigInt}, cubic.numerator) && Etale.engine(H) == :picard
    @test [count(t -> numerator(cubic(t)) % p == 0, 1:p) for p in (7, 11, 31)] == [0, 1, 3]
    @test sum(length, Etale.roots(H).orbits) == 4
end

function fail_and_recover()
    FUSE[] = 3
    @test_throws OverflowError seven()
    sheaf = Sheaf(Curve(seven(), EQUATION), "Z/3")
    for products in (0, 10, 1000)
        FUSE[] = products
        @test_throws OverflowError h1(sheaf)
    end
    @test invariants(h1(sheaf)) == [3, 3]
    sheaf.host
end

@testset "a failing callback, and finalizers" begin
    host = fail_and_recover()
    GC.gc()
    Field(2)
    @test !haskey(Etale.HOSTS, host) && all(isnothing, host.elements)
end

@testset "the collector inside callbacks, and threads" begin
    # Dead handles are finalized, and live elements must survive, in the middle of a call.
    collections = Ref(0)
    collecting(f) = ((collections[] += 1) % 8 == 0 && GC.gc(false); factor_seven(f))
    curve = Curve(callback_field(Seven(1); characteristic = 7, factor = collecting), EQUATION)
    foreach(_ -> Sheaf(curve, "Z/2"), 1:10)
    @test invariants(h1(Sheaf(curve, "Z/2"))) == [2, 2] && collections[] >= 8
    sheaves, found = [Sheaf(Curve(field, EQUATION), "Z/3") for field in (Field(7), seven())], Vector{Any}(undef, 8)
    Threads.@threads for i in 1:8
        found[i] = l_polynomial(h1(sheaves[i % 2 + 1]))
    end
    @test all(==([1, 1, 1]), found)
end

@testset "docstrings" begin
    @test isempty([name for name in names(Etale) if !haskey(Docs.meta(Etale), Docs.Binding(Etale, name))])
end

@testset "interrupts and settings" begin
    Base.exit_on_sigint(false)
    # The zeta function needs 7^9 fibres.
    for field in (Field(7), seven())
        endless = Sheaf(Curve(field, "y^2 = x^19 + x + 3"), "mu_3")
        ARMED[] = true
        @test_throws InterruptException with_settings(() -> h1(endless); progress = press)
        @test refusal(() -> with_settings(() -> h1(endless); time_budget = 0.01)) == :limit
    end
    job = """{"field": "GF(7)", "curve": "$EQUATION", "sheaf": "Z/2"}"""
    @test occursin("groupoid", with_settings(() -> run_job(:h1, job); engine = :groupoid, seed = 5))
    @test refusal(() -> with_settings(() -> run_job(:h1, job); limits = (genus = 0,))) == :limit
    @test Etale.version() >= v"0.1"
end
