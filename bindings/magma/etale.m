// libetale for Magma, through the etale program, which must be on PATH. Load it with Attach("etale.m").
// It was written from the Handbook and has not been run. SPDX-License-Identifier: MIT OR Apache-2.0

// The name of a built-in field, and a function that writes its elements as formulas.
function Describe(k)
    p := Characteristic(k);
    if Type(k) eq FldFunRat then
        error if Rank(k) ne 1, "etale: a field of rational functions must have one variable";
        name, write := $$(BaseRing(k));
        polynomial := func<f | &cat([Sprintf("(%o)*t^%o + ", write(Coefficient(f, i)), i) : i in [0 .. Degree(f)]] cat ["0"])>;
        return name cat "(t)", func<c | Sprintf("(%o)/(%o)", polynomial(Numerator(c)), polynomial(Denominator(c)))>;
    end if;
    prime := p eq 0 select "Q" else Sprintf("GF(%o)", p);
    if Type(k) eq FldRat or (Type(k) eq FldFin and Degree(k) eq 1) then
        return prime, func<c | Sprint(c)>;
    end if;
    error if Type(k) ne FldFin and not ISA(Type(k), FldNum), "etale: the field is of no supported kind";
    error if (Type(k) eq FldFin select GroundField(k) else BaseField(k)) cmpne PrimeField(k),
        "etale: the field must be a simple extension of its prime field";
    inA := func<s | &cat([Sprintf("(%o)*a^%o + ", s[i], i - 1) : i in [1 .. #s]] cat ["0"])>;
    return Sprintf("%o[a]/(%o)", prime, inA(Eltseq(DefiningPolynomial(k)))), func<c | inA(Eltseq(c))>;
end function;

// Magma breaks long lines as it prints, with a backslash inside a number.
function OneLine(text)
    return &cat Split(text, "\\\n");
end function;

intrinsic EtaleJob(command::MonStgElt, job::MonStgElt) -> Rec
{The result of a job in JSON, as a record with the keys of the result. The command is h1, sheaf, curve or groupoid}
    require command in {"h1", "sheaf", "curve", "groupoid"}: "Unknown command";
    // A refusal is in the output, as an error statement.
    return eval Pipe("etale " cat command cat " - --format magma || test $? = 1", job);
end intrinsic;

intrinsic EtaleH1(f::RngMPolElt, sheaf::MonStgElt : Keys := "") -> Rec
{H^1 of the normalisation of the plane curve f(x, y) = 0. The sheaf is a name such as mu_3, or a form in JSON. Keys holds further keys of the job, in JSON without the braces}
    require Rank(Parent(f)) eq 2: "The polynomial must have two variables";
    name, write := Describe(BaseRing(Parent(f)));
    terms := [Sprintf("(%o)*x^%o*y^%o + ", write(LeadingCoefficient(t)), Degree(t, 1), Degree(t, 2)) : t in Terms(f)];
    form := sheaf[1] eq "{" select sheaf else "\"" cat sheaf cat "\"";
    job := "{\"field\": \"" cat OneLine(name) cat "\", \"curve\": \"" cat OneLine(&cat(terms cat ["0"])) cat "\", \"sheaf\": " cat form;
    return EtaleJob("h1", job cat (Keys eq "" select "" else ", " cat Keys) cat "}");
end intrinsic;

intrinsic EtaleH1(C::Crv, sheaf::MonStgElt : Keys := "") -> Rec
{The same, for the first affine patch of a plane curve}
    return EtaleH1(DefiningPolynomial(IsAffine(C) select C else AffinePatch(C, 1)), sheaf : Keys := Keys);
end intrinsic;
