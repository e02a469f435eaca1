package tracegate.compiler.lang.check;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.arch.Architecture;
import tracegate.result.data.CType;
import tracegate.target.types.Type;

/** The type of a collected value, reduced to what reading it takes. */
public final class CTypes {
    private static final int MAX_DEPTH = 60;
    private static final CType NOTHING = new CType.Array(CType.Int.BYTE, 0);

    private final Typed value;

    private CTypes(Typed value) {
        this.value = value;
    }

    public static CType of(Typed value) {
        return new CTypes(value).of(value.type(), 0, 0);
    }

    private CType of(Type type, int bitOffset, int depth) {
        return switch (depth < MAX_DEPTH ? type : Type.VOID) {
            case Type.Int integer
            when integer.enumerators().isEmpty() -> new CType.Int(integer.size(), integer.signed());
            case Type.Int integer ->
                new CType.Enumeration(new CType.Int(integer.size(), integer.signed()), integer.enumerators());
            case Type.Bool _ -> new CType.Bool(1);
            case Type.Real real ->
                new CType.Real(
                        real.size(),
                        real.size() > Double.BYTES
                                && HOST.family() == Architecture.Family.X86_64
                                && !real.name().contains("128"));
            case Type.Pointer _, Type.Reference _ -> new CType.Pointer();
            case Type.Array(Type element, int count)
            when element.name().equals("char") && element.size() == 1 -> new CType.Chars(count);
            case Type.Array array ->
                array.size() == 0 ? NOTHING : new CType.Array(of(array.element(), bitOffset, depth + 1), array.count());
            case Type.Composite struct -> new CType.Struct(struct.size(), membersOf(struct, bitOffset, depth + 1));
            case Type.Opaque _, Type.Function _ -> new CType.Absent();
        };
    }

    /** A name that a class shares with its base class gets a number. */
    private List<CType.Member> membersOf(Type.Composite struct, int bitOffset, int depth) {
        Map<String, Integer> counts = new HashMap<>();
        List<CType.Member> members = new ArrayList<>();
        for (Type.Member member : struct.flattened()
                .filter(each -> !each.name().isEmpty())
                .toList()
                .reversed()) {
            int bits = member.bitSize() > 0 ? member.bitSize() : member.type().size() * Byte.SIZE;
            int start = bitOffset + member.bitOffset();
            if (member.bitOffset() >= 0
                    && bits >= 0
                    && (long) member.bitOffset() + bits <= struct.size() * (long) Byte.SIZE) {
                int count = counts.merge(member.name(), 1, Integer::sum);
                String name = count == 1 ? member.name() : member.name() + "#" + count;
                boolean isGone = value instanceof Typed.InPieces pieces
                        && !pieces.has(start, bits)
                        && !(member.type() instanceof Type.Composite);
                members.addFirst(
                        isGone
                                ? new CType.Member(name, member.bitOffset(), 0, new CType.Absent())
                                : new CType.Member(
                                        name, member.bitOffset(), member.bitSize(), of(member.type(), start, depth)));
            }
        }
        return members;
    }
}
