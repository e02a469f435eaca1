package tracegate.result.notation;

import static java.util.stream.Collectors.joining;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import tracegate.result.data.Datum;
import tracegate.result.data.Decoding;
import tracegate.result.data.TracedText;

/** The notations of the bytes and the strings that a system call is given, or fills. */
final class Buffers {
    private static final String ESCAPED = "\"\\\n\t\r";
    private static final String ESCAPES = "\"\\ntr";

    private Buffers() {}

    static Optional<String> buffer(Datum pointer, List<Datum> parts) {
        return !parts.isEmpty() && parts.getFirst() instanceof Datum.Chars bytes
                ? Optional.of(quoted(bytes))
                : Notation.nullIn(pointer);
    }

    /** Up to a NUL. */
    static Optional<String> text(ByteBuffer bytes, boolean isCut) {
        String text = Decoding.untilNul(bytes, 0, bytes.limit());
        return Optional.of(TracedText.quoted(text) + (isCut && text.length() == bytes.limit() ? "..." : ""));
    }

    /** The parts are the number of buffers, and then the first of them. */
    static Optional<String> vector(Datum pointer, List<Datum> parts) {
        long count = parts.stream()
                .findFirst()
                .flatMap(Notation::numberIn)
                .map(Datum.Int::value)
                .orElse(0L);
        List<String> known = parts.stream()
                .skip(1)
                .limit(Math.max(0, count))
                .takeWhile(Datum.Chars.class::isInstance)
                .map(part -> quoted((Datum.Chars) part))
                .toList();
        return known.isEmpty()
                ? Notation.nullIn(pointer)
                : Optional.of("[" + String.join(", ", known) + (known.size() < count ? ", ...]" : "]"));
    }

    static Optional<String> strings(Datum pointer, List<Datum> parts) {
        if (parts.isEmpty() || !(parts.getFirst() instanceof Datum.Strings(List<Datum> all))) {
            return Notation.nullIn(pointer);
        }
        return Optional.of(all.stream()
                .map(each -> each instanceof Datum.Chars(String bytes, boolean isCut)
                        ? TracedText.quoted(bytes) + (isCut ? "..." : "")
                        : "<unavailable>")
                .collect(joining(", ", "[", "]")));
    }

    /** A buffer need not be text, so all but ASCII is escaped. Octal is the shortest form, and C ends it after three digits. */
    static String quoted(Datum.Chars buffer) {
        String bytes = buffer.bytes();
        StringBuilder text = new StringBuilder(bytes.length() + 8).append('"');
        for (int at = 0; at < bytes.length(); at++) {
            char next = bytes.charAt(at);
            int escape = ESCAPED.indexOf(next);
            if (escape >= 0) {
                text.append('\\').append(ESCAPES.charAt(escape));
            } else if (next >= ' ' && next <= '~') {
                text.append(next);
            } else {
                String octal = Integer.toOctalString(next);
                boolean beforeDigit =
                        at + 1 < bytes.length() && bytes.charAt(at + 1) >= '0' && bytes.charAt(at + 1) <= '7';
                text.append('\\')
                        .repeat('0', beforeDigit ? 3 - octal.length() : 0)
                        .append(octal);
            }
        }
        return text.append(buffer.cut() ? "\"..." : "\"").toString();
    }
}
