package tracegate.result.values;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import tracegate.arch.Architecture;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.data.Decoding;
import tracegate.result.layout.FrameLayout;

/** Ways of reading the commonest values straight from a frame's bytes, worked out once for a probe. */
final class Shortcuts {
    /** For one thread at a time. */
    interface Shortcut {
        Datum read(ByteBuffer frame);
    }

    private Shortcuts() {}

    /** Empty for a value that takes a whole {@link Frame}. */
    static Optional<Shortcut> to(Reading reading, FrameLayout layout) {
        if (reading instanceof Reading.Literal(String text)) {
            Datum label = new Datum.Label(text);
            return Optional.of(_ -> label);
        }
        if (reading instanceof Reading.Result(Display display, CType _, ResultNumbers numbers, Architecture _)
                && display == Display.RAW) {
            return toBytes(numbers, layout);
        }
        if (!(reading instanceof Reading.Result(Display display, CType type, ResultNumbers numbers, Architecture _))
                || display != Display.VALUE
                || !entriesOf(numbers.spoiled(), layout).isEmpty()) {
            return Optional.empty();
        }
        List<FrameLayout.Entry> entries = entriesOf(numbers.value(), layout);
        if (entries.size() != 1) {
            return Optional.empty();
        }
        int mark = entries.getFirst().mark();
        return direct(type, entries.getFirst().item())
                .map(read -> mark == FrameLayout.NO_MARK
                        ? read
                        : frame -> frame.get(mark) == 0 ? Datum.ABSENT : read.read(frame));
    }

    private static Optional<Shortcut> toBytes(ResultNumbers numbers, FrameLayout layout) {
        List<FrameLayout.Entry> values = entriesOf(numbers.value(), layout);
        List<FrameLayout.Entry> notes = entriesOf(numbers.note(), layout);
        if (values.size() != 1
                || notes.size() != 1
                || !(values.getFirst().item()
                        instanceof FrameLayout.ResultBytes(int _, FrameLayout.Word length, int data, int room))
                || !(notes.getFirst().item() instanceof FrameLayout.ResultWord(int _, FrameLayout.Word isCut))) {
            return Optional.empty();
        }
        int mark = values.getFirst().mark();
        return Optional.of(frame -> {
            if (mark != FrameLayout.NO_MARK && frame.get(mark) == 0) {
                return Datum.ABSENT;
            }
            byte[] bytes = new byte[Math.clamp(length.in(frame), 0, room)];
            frame.get(data, bytes);
            return new Datum.Chars(new String(bytes, ISO_8859_1), isCut.in(frame) != 0);
        });
    }

    private static List<FrameLayout.Entry> entriesOf(int number, FrameLayout layout) {
        return layout.entries().stream()
                .filter(entry -> (entry.item() instanceof FrameLayout.ResultWord word && word.number() == number)
                        || (entry.item() instanceof FrameLayout.ResultBytes bytes && bytes.number() == number))
                .toList();
    }

    private static Optional<Shortcut> direct(CType type, FrameLayout.Item item) {
        if (item instanceof FrameLayout.ResultWord(int _, FrameLayout.Stored(int offset))) {
            return Optional.ofNullable(
                    switch (type) {
                        case CType.Int integer
                        when integer.size() <= Long.BYTES ->
                            frame -> new Datum.Int(Decoding.extended(frame.getLong(offset), integer), integer);
                        case CType.Pointer _ -> frame -> new Datum.Pointer(frame.getLong(offset));
                        default -> null;
                    });
        }
        return item instanceof FrameLayout.ResultBytes(int _, FrameLayout.Fixed(long length), int data, int room)
                        && type.equals(new CType.Chars(Name.SIZE))
                        && Math.min(length, room) >= Name.SIZE
                ? Optional.of(new Name(data))
                : Optional.empty();
    }

    /** A task's name, which is seldom another than at the last hit. */
    private static final class Name implements Shortcut {
        static final int SIZE = 2 * Long.BYTES;

        private final int offset;
        private long low;
        private long high;
        private Datum last = new Datum.Chars("", false);

        Name(int offset) {
            this.offset = offset;
        }

        @Override
        public Datum read(ByteBuffer frame) {
            if (frame.getLong(offset) != low || frame.getLong(offset + Long.BYTES) != high) {
                low = frame.getLong(offset);
                high = frame.getLong(offset + Long.BYTES);
                last = new Datum.Chars(Decoding.untilNul(frame, offset, SIZE), false);
            }
            return last;
        }
    }
}
