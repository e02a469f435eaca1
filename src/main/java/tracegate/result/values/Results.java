package tracegate.result.values;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.function.LongFunction;
import tracegate.platform.linux.Errno;
import tracegate.platform.support.Bits;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.data.Decoding;
import tracegate.result.data.IpAddress;
import tracegate.result.frames.Frame;
import tracegate.target.cgroup.Owner;
import tracegate.target.kernel.Macros;

/** Reads the values that were worked out at the hit. */
final class Results {

    private Results() {}

    static Datum of(Reading.Result reading, Frame frame, Names names) {
        if (reading.display() == Display.STACK) {
            return of(reading, frame) instanceof Datum.Pointer(long number) ? names.ofStack(number) : Datum.ABSENT;
        }
        Optional<Owner.Kind> kind = reading.display().nameOfCgroup();
        if (kind.isPresent() && of(reading, frame) instanceof Datum.Pointer(long cgroup)) {
            return names.ofCgroup(cgroup)
                    .<Datum>map(owner -> new Datum.Chars(owner.bytesOf(kind.get()), false))
                    .orElse(Datum.ABSENT);
        }
        if (reading.display() != Display.SYMBOL && reading.display() != Display.USER_SYMBOL) {
            return of(reading, frame);
        }
        if (!(of(reading, frame) instanceof Datum.Pointer(long address))) {
            return Datum.ABSENT;
        }
        return new Datum.Label(
                reading.display() == Display.SYMBOL
                        ? names.ofSymbol(address)
                        : names.ofUserSymbol(
                                (int) (noteOf(reading, frame) >>> Integer.SIZE),
                                frame.raw().time(),
                                address));
    }

    /** A symbol is left as its address, and a stack or a cgroup as its number. */
    static Datum of(Reading.Result reading, Frame frame) {
        ByteBuffer bytes = frame.result(reading.numbers().value()).orElse(null);
        if (bytes == null || frame.result(reading.numbers().spoiled()).isPresent()) {
            return Datum.ABSENT;
        }
        CType type = reading.type();
        return switch (reading.display()) {
            case VALUE -> bytes.limit() < type.size() ? Datum.ABSENT : Decoding.of(type, bytes, 0);
            case TEXT -> {
                String text = Decoding.untilNul(bytes, 0, bytes.limit());
                yield new Datum.Chars(text, text.length() == bytes.limit());
            }
            case COUNTED_TEXT -> {
                String text = Decoding.untilNul(bytes, 0, bytes.limit());
                yield new Datum.Chars(text, text.length() == bytes.limit() && noteOf(reading, frame) != 0);
            }
            case BYTES ->
                new Datum.Label(HexFormat.of().formatHex(arrayOf(bytes)) + (noteOf(reading, frame) != 0 ? "..." : ""));
            case RAW -> new Datum.Chars(new String(arrayOf(bytes), ISO_8859_1), noteOf(reading, frame) != 0);
            case STRINGS -> strings(bytes, noteOf(reading, frame));
            case HEX ->
                new Datum.Label("0x"
                        + Long.toHexString(Bits.extend(wordOf(bytes), Math.max(1, type.size()) * Byte.SIZE, false)));
            case ERRNO -> new Datum.Label(error(wordOf(bytes)));
            case SYSCALL -> named(wordOf(bytes), number -> Macros.systemCallName(reading.architecture(), number));
            case SIGNAL -> named(wordOf(bytes), Macros::signalName);
            case CAPABILITY -> named(wordOf(bytes), Macros::capabilityName);
            case SYMBOL, USER_SYMBOL, STACK, CGROUP, UNIT, CONTAINER, POD -> new Datum.Pointer(wordOf(bytes));
            case PACKET ->
                new Datum.Label(packetOf(reading, frame).orElseThrow().toString());
            case IP -> new Datum.Label(IpAddress.textOf(arrayOf(bytes)));
        };
    }

    static Optional<Packet> packetOf(Reading.Result reading, Frame frame) {
        long note = noteOf(reading, frame);
        return frame.result(reading.numbers().value())
                .filter(_ -> frame.result(reading.numbers().spoiled()).isEmpty())
                .map(bytes -> new Packet((int) note & 0xffff, note >> Short.SIZE, ByteBuffer.wrap(arrayOf(bytes))));
    }

    private static Datum named(long number, LongFunction<Optional<String>> names) {
        return new Datum.Label(names.apply(number).orElseGet(() -> Long.toString(number)));
    }

    private static long noteOf(Reading.Result reading, Frame frame) {
        return frame.result(reading.numbers().note()).map(Results::wordOf).orElse(0L);
    }

    static long wordOf(ByteBuffer bytes) {
        return bytes.limit() < Long.BYTES ? 0 : bytes.getLong(0);
    }

    private static byte[] arrayOf(ByteBuffer bytes) {
        byte[] all = new byte[bytes.limit()];
        bytes.get(0, all);
        return all;
    }

    /** A register holds a negative int without its sign. */
    private static String error(long value) {
        long signed = value >>> Integer.SIZE == 0 && (int) value >= -Errno.HIGHEST ? (int) value : value;
        return Macros.errorName(Math.abs(signed)).orElseGet(() -> Long.toString(value));
    }

    private static Datum strings(ByteBuffer bytes, long gaps) {
        List<Datum> all = new ArrayList<>();
        boolean isCut = false;
        for (int at = 0; at < bytes.limit(); at++) {
            String text = Decoding.untilNul(bytes, at, bytes.limit() - at);
            at += text.length();
            isCut = at == bytes.limit();
            all.add((gaps >>> all.size() & 1) != 0 ? Datum.ABSENT : new Datum.Chars(text, isCut));
        }
        if (gaps < 0 && !isCut) {
            all.add(new Datum.Chars("", true));
        }
        return new Datum.Strings(all);
    }
}
