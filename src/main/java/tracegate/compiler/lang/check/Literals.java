package tracegate.compiler.lang.check;

import java.util.Locale;
import java.util.Map;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Typed.Scalar;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.compiler.lang.syntax.TimeLiteral;
import tracegate.platform.support.Bits;
import tracegate.target.types.Type;

/** The values and types of numbers and characters. */
final class Literals {
    private static final Pattern INTEGER = Pattern.compile(
            "(?i)(?:0x(?<hex>\\p{XDigit}+)|0b(?<binary>[01]+)|(?<octal>0[0-7]*)|(?<decimal>[1-9]\\d*))(?<suffix>ul{0,2}|l{0,2}u?)");
    private static final Pattern REAL = Pattern.compile("(?i)(\\d*\\.\\d*(e[-+]?\\d+)?|\\d+e[-+]?\\d+)[fl]?");

    private Literals() {}

    /** A literal has the narrowest of int and long, signed or unsigned, that holds its value. A decimal literal without a suffix is unsigned only if no signed type holds it. */
    static Scalar number(Span span) {
        OptionalLong nanos = TimeLiteral.nanosOf(span);
        if (nanos.isPresent()) {
            return new Scalar(Type.LONG.meaning(Type.Int.DURATION), Term.of(nanos.getAsLong()));
        }
        Matcher number = INTEGER.matcher(span.spelling());
        if (!number.matches()) {
            throw REAL.matcher(span.spelling()).matches()
                    ? span.error(Conversions.NO_FLOATING_POINT, "write a whole number, with all its digits")
                    : span.error(
                            "'" + span.spelling() + "' is not a number",
                            "write it as in 42, 0x2a or 052, or a time as in 5ms, with ns, us, ms or s");
        }
        long value = valueOf(number, span);
        String suffix = number.group("suffix").toLowerCase(Locale.ROOT);
        boolean mayBeUnsigned = suffix.contains("u") || number.group("decimal") == null;
        Type.Int type = Stream.of(Type.INT, Type.UNSIGNED, Type.LONG)
                .filter(candidate -> candidate.signed() ? !suffix.contains("u") : mayBeUnsigned)
                .filter(candidate -> candidate.bits() == Long.SIZE || !suffix.contains("l"))
                .filter(candidate -> value >= 0 && Bits.extend(value, candidate.bits(), candidate.signed()) == value)
                .findFirst()
                .orElse(Type.UNSIGNED_LONG);
        return new Scalar(type, Term.of(value));
    }

    private static long valueOf(Matcher number, Span span) {
        Map.Entry<String, Integer> form = Map.of("hex", 16, "binary", 2, "octal", 8, "decimal", 10).entrySet().stream()
                .filter(candidate -> number.group(candidate.getKey()) != null)
                .findFirst()
                .orElseThrow();
        try {
            return Long.parseUnsignedLong(number.group(form.getKey()), form.getValue());
        } catch (NumberFormatException _) {
            throw span.error("this number has more than 64 bits", "use a smaller one");
        }
    }

    static Scalar character(Syntax.CharLiteral literal, Type.Int plainChar) {
        if (literal.bytes().length() != 1) {
            throw literal.span().error("single quotes hold one character", "put a string in double quotes");
        }
        return new Scalar(Type.INT, Term.of(literal.bytes().charAt(0)).extend(Byte.SIZE, plainChar.signed()));
    }

    /** An enum's constant is an int if it fits. A wider constant is taken for unsigned, as the kernel's wide enums are. */
    static Scalar enumerator(long value) {
        return new Scalar(
                value == (int) value ? Type.INT : value >>> Integer.SIZE == 0 ? Type.UNSIGNED : Type.UNSIGNED_LONG,
                Term.of(value));
    }
}
