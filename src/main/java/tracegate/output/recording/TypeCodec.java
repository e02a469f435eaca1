package tracegate.output.recording;

import java.util.List;
import java.util.Map;
import tracegate.result.data.CType;
import tracegate.result.layout.FrameHeader;

/** C types in a recording. One that is read back has every part inside itself, and a bounded number of parts. */
final class TypeCodec {
    private static final int MAX_SIZE = FrameHeader.MAX_FRAME_SIZE;
    private static final int MAX_DEPTH = 64;
    private static final int MAX_NAME = 1024;
    static final long MAX_PARTS = 1 << 18;

    // The tags in the file, which never change.
    private static final int INT = 0;
    private static final int BOOL = 1;
    private static final int POINTER = 2;
    private static final int ENUMERATION = 3;
    private static final int REAL = 4;
    private static final int CHARS = 5;
    private static final int ARRAY = 6;
    private static final int STRUCT = 7;
    private static final int ABSENT = 8;
    private static final int QUADRUPLE = 9;

    private TypeCodec() {}

    static Packer write(Packer out, CType type) {
        return switch (type) {
            case CType.Int(int size, boolean signed) ->
                out.number(INT).number(size).flag(signed);
            case CType.Bool(int size) -> out.number(BOOL).number(size);
            case CType.Pointer _ -> out.number(POINTER);
            case CType.Absent _ -> out.number(ABSENT);
            case CType.Enumeration(CType.Int base, Map<Long, String> names) ->
                out.number(ENUMERATION).number(base.size()).flag(base.signed()).map(names, out::number, out::text);
            case CType.Real real when !real.equals(new CType.Real(real.size())) -> out.number(QUADRUPLE);
            case CType.Real real -> out.number(REAL).number(real.size());
            case CType.Chars(int size) -> out.number(CHARS).number(size);
            case CType.Array(CType element, int count) ->
                write(out.number(ARRAY), element).number(count);
            case CType.Struct(int size, List<CType.Member> members) ->
                out.number(STRUCT)
                        .number(size)
                        .list(
                                members,
                                member -> write(
                                        out.text(member.name())
                                                .number(member.bitOffset())
                                                .number(member.bitSize()),
                                        member.type()));
        };
    }

    static CType read(Unpacker in) {
        return read(in, 0);
    }

    /** How many values one of this type consists of, counting a long string as several. */
    static long partsOf(CType type) {
        long parts = switch (type) {
            case CType.Array(CType element, int count) -> count * partsOf(element);
            case CType.Struct(int _, List<CType.Member> members) ->
                members.stream()
                        .mapToLong(member -> member.name().length() / 64 + partsOf(member.type()))
                        .sum();
            case CType.Chars(int size) -> size / 64;
            case CType.Int _, CType.Bool _, CType.Pointer _, CType.Enumeration _, CType.Real _, CType.Absent _ -> 0;
        };
        return Math.min(1 + parts, MAX_PARTS + 1);
    }

    private static CType read(Unpacker in, int depth) {
        in.require(depth < MAX_DEPTH, "types are nested too deeply");
        return switch (in.upTo(ABSENT)) {
            case ABSENT -> new CType.Absent();
            case INT -> new CType.Int(powerOfTwo(in, 1, 16), in.flag());
            case BOOL -> new CType.Bool(powerOfTwo(in, 1, 8));
            case POINTER -> new CType.Pointer();
            case ENUMERATION ->
                new CType.Enumeration(
                        new CType.Int(powerOfTwo(in, 1, 8), in.flag()), in.map(in::number, () -> name(in)));
            case QUADRUPLE -> new CType.Real(2 * Double.BYTES, false);
            case REAL -> new CType.Real(powerOfTwo(in, 4, 16));
            case CHARS -> new CType.Chars(in.upTo(MAX_SIZE));
            case ARRAY -> {
                CType element = read(in, depth + 1);
                yield new CType.Array(element, in.upTo(MAX_SIZE / Math.max(1, element.size())));
            }
            default -> {
                int size = in.upTo(MAX_SIZE);
                yield new CType.Struct(size, in.list(() -> member(in, size, depth + 1)));
            }
        };
    }

    private static CType.Member member(Unpacker in, int room, int depth) {
        CType.Member member =
                new CType.Member(name(in), in.upTo(room * Byte.SIZE), in.upTo(Long.SIZE), read(in, depth));
        int bits = member.bitSize() == 0 ? member.type().size() * Byte.SIZE : member.bitSize();
        in.require(member.bitOffset() + bits <= room * Byte.SIZE, "a member lies outside its struct");
        in.require(member.bitSize() == 0 || member.type().fitsWord(), "a bitfield is not an integer");
        return member;
    }

    private static String name(Unpacker in) {
        return in.text("(?s).{0," + MAX_NAME + "}");
    }

    private static int powerOfTwo(Unpacker in, int lowest, int highest) {
        int size = in.between(lowest, highest);
        in.require(Integer.bitCount(size) == 1, "no number has " + size + " bytes");
        return size;
    }
}
