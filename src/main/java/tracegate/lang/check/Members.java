package tracegate.lang.check;

import java.util.List;
import tracegate.lang.syntax.Span;
import tracegate.lang.syntax.Syntax;
import tracegate.support.Suggestions;
import tracegate.types.Type;

/** Finds the members of structs and unions, wherever the whole is. */
final class Members {
    private Members() {}

    static Typed of(Typed object, Syntax.Name name, Span span) {
        if (!(object.type() instanceof Type.Composite struct)) {
            throw object.type() instanceof Type.Pointer
                    ? span.error("this is a pointer", "write -> in place of the dot")
                    : span.error(
                            "this is " + object.type().name() + ", which has no members that are known",
                            "cast it to a pointer to a struct");
        }
        Type.Member member = struct.member(name.name())
                .orElseThrow(() -> name.span()
                        .error(
                                struct.name() + " has no member " + name.name(),
                                Suggestions.among(
                                        struct.flattened()
                                                .map(Type.Member::name)
                                                .toList(),
                                        name.name(),
                                        "GDB's ptype lists them")));
        Type type = member.bitSize() > 0 && member.type() instanceof Type.Int integer
                ? new Type.Int(integer.name(), member.bitSize(), integer.signed())
                : member.type();
        return switch (object) {
            case Typed.InMemory(Type _, Term address)
            when member.bitSize() == 0 -> new Typed.InMemory(type, address.plus(member.bitOffset() / Byte.SIZE));
            case Typed.InMemory(Type _, Term address) -> bitfield(type, address, member, name.span());
            case Typed.InWord(Type _, Term word, int bitOffset) ->
                new Typed.InWord(type, word, bitOffset + member.bitOffset());
            case Typed.Unavailable(Type _, String reason) -> new Typed.Unavailable(type, reason);
            case Typed.Scalar _, Typed.Untyped _, Typed.Literal _ ->
                throw new IllegalArgumentException(object + " is not a struct");
        };
    }

    /** Reads the smallest word that covers it, aligned if that can be, so as to stay inside the struct. */
    private static Typed bitfield(Type type, Term address, Type.Member member, Span span) {
        for (boolean isAligned : List.of(true, false)) {
            for (int bits = Byte.SIZE; bits <= Long.SIZE; bits *= 2) {
                int within = member.bitOffset() % (isAligned ? bits : Byte.SIZE);
                if (within + member.bitSize() <= bits) {
                    return new Typed.InWord(
                            type,
                            new Term.Load(address.plus((member.bitOffset() - within) / Byte.SIZE), bits / Byte.SIZE),
                            within);
                }
            }
        }
        throw span.error("this bitfield spans more than eight bytes", "read its bytes instead");
    }
}
