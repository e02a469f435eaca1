package tracegate.result.data;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;
import tracegate.platform.support.Bits;

/** Reads values of a known type from little-endian bytes. */
public final class Decoding {
    private static final int X87_BIAS = 16383;
    private static final int X87_SPECIAL = 0x7fff;

    private Decoding() {}

    /** A value that is in a register, or that bytecode computed. */
    public static Datum ofWord(CType type, long word) {
        return switch (type) {
            case CType.Int integer when integer.size() <= Long.BYTES -> new Datum.Int(extended(word, integer), integer);
            case CType.Bool _ -> new Datum.Bool((byte) word != 0);
            case CType.Pointer _ -> new Datum.Pointer(word);
            case CType.Enumeration names -> new Datum.Enumerator(extended(word, names.base()), names);
            case CType.Int _, CType.Real _, CType.Chars _, CType.Array _, CType.Struct _, CType.Absent _ ->
                of(type, ByteBuffer.allocate(Long.BYTES).order(LITTLE_ENDIAN).putLong(word), 0);
        };
    }

    public static Datum of(CType type, ByteBuffer bytes, int offset) {
        return switch (type) {
            case CType.Int(int size, boolean signed) when size > Long.BYTES -> wide(bytes, offset, size, signed);
            case CType.Int _, CType.Bool _, CType.Pointer _, CType.Enumeration _ ->
                ofWord(type, bits(bytes, offset * Byte.SIZE, type.size() * Byte.SIZE));
            case CType.Absent _ -> Datum.ABSENT;
            case CType.Real real -> real(bytes, offset, real);
            case CType.Chars(int size) -> new Datum.Chars(untilNul(bytes, offset, size), false);
            case CType.Array(CType element, int count) -> new Datum.Array(elements(element, count, bytes, offset));
            case CType.Struct(int _, List<CType.Member> members) ->
                new Datum.Struct(members.stream()
                        .map(member -> new Datum.Named(member.name(), member(member, bytes, offset)))
                        .toList());
        };
    }

    public static List<Datum> elements(CType element, int count, ByteBuffer bytes, int offset) {
        return IntStream.range(0, count)
                .mapToObj(i -> of(element, bytes, offset + i * element.size()))
                .toList();
    }

    public static String untilNul(ByteBuffer bytes, int offset, int limit) {
        int length = 0;
        while (length < limit && bytes.get(offset + length) != 0) {
            length++;
        }
        byte[] text = new byte[length];
        bytes.get(offset, text);
        return new String(text, ISO_8859_1);
    }

    private static Datum member(CType.Member member, ByteBuffer bytes, int start) {
        if (member.bitSize() == 0) {
            return of(member.type(), bytes, start + member.bitOffset() / Byte.SIZE);
        }
        CType base = member.type() instanceof CType.Enumeration names ? names.base() : member.type();
        long raw = bits(bytes, start * Byte.SIZE + member.bitOffset(), member.bitSize());
        return ofWord(
                member.type(),
                Bits.extend(raw, member.bitSize(), base instanceof CType.Int integer && integer.signed()));
    }

    /** Up to 64 bits from anywhere, with whatever follows them in their last byte above. */
    private static long bits(ByteBuffer bytes, int first, int count) {
        long result = 0;
        for (int done = -(first % Byte.SIZE), at = first / Byte.SIZE; done < count; done += Byte.SIZE, at++) {
            long next = Byte.toUnsignedLong(bytes.get(at));
            result |= done < 0 ? next >>> -done : next << done;
        }
        return result;
    }

    public static long extended(long word, CType.Int type) {
        return Bits.extend(word, type.size() * Byte.SIZE, type.signed());
    }

    private static Datum wide(ByteBuffer bytes, int offset, int size, boolean signed) {
        byte[] bigEndian = new byte[size];
        for (int i = 0; i < size; i++) {
            bigEndian[size - 1 - i] = bytes.get(offset + i);
        }
        return new Datum.Wide(signed ? new BigInteger(bigEndian) : new BigInteger(1, bigEndian));
    }

    private static Datum real(ByteBuffer bytes, int offset, CType.Real type) {
        if (type.size() == Float.BYTES) {
            return new Datum.Real(bytes.getFloat(offset), true);
        }
        if (type.size() == Double.BYTES) {
            return new Datum.Real(bytes.getDouble(offset), false);
        }
        long low = bytes.getLong(offset);
        long high = bytes.getLong(offset + Long.BYTES);
        if (type.isX87()) {
            return new Datum.Real(extended(low, (short) high), false);
        }
        // Both formats have the same sign and exponent. A double keeps none of the fraction beyond its first 63 bits.
        short top = (short) (high >>> 48);
        long leading = (top & X87_SPECIAL) == 0 ? 0 : Long.MIN_VALUE;
        return new Datum.Real(extended(leading | high << 16 >>> 1 | low >>> 49 | (low << 15 == 0 ? 0 : 1), top), false);
    }

    /** A 64-bit significand with an explicit leading 1, and then the sign with 15 bits of exponent. */
    private static double extended(long significand, short top) {
        int exponent = top & X87_SPECIAL;
        if (exponent == X87_SPECIAL && significand << 1 != 0) {
            return Double.NaN;
        }
        double magnitude = Math.scalb((double) (significand >>> 1 | (significand & 1)), exponent - X87_BIAS - 62);
        return top < 0 ? -magnitude : magnitude;
    }
}
