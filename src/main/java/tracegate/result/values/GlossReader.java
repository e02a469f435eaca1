package tracegate.result.values;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import tracegate.result.data.Datum;
import tracegate.result.frames.Frame;
import tracegate.result.frames.RawFrame;
import tracegate.result.layout.FrameLayout;
import tracegate.result.notation.Notation;
import tracegate.result.notation.Notations;

/** Gives the text of one column's values by its {@link Gloss}. For one thread at a time. */
public final class GlossReader {
    private final Notation notation;
    private final List<Function<RawFrame, Datum>> parts;

    public GlossReader(Gloss gloss, FrameLayout layout) {
        notation = Notations.of(gloss.notation());
        parts = gloss.parts().stream().map(part -> readerOf(part, layout)).toList();
    }

    private static Function<RawFrame, Datum> readerOf(Reading part, FrameLayout layout) {
        return Shortcuts.to(part, layout)
                .<Function<RawFrame, Datum>>map(shortcut -> raw -> shortcut.read(raw.bytes()))
                .orElse(raw -> part instanceof Reading.Result result
                        ? Results.of(result, new Frame(raw, layout))
                        : Datum.ABSENT);
    }

    /** As {@link Notation#of}. */
    public Optional<String> textOf(Datum value, RawFrame frame) {
        List<Datum> read = new ArrayList<>(parts.size());
        for (Function<RawFrame, Datum> part : parts) {
            read.add(part.apply(frame));
        }
        return notation.of(value, read);
    }

    Datum shown(Datum value, RawFrame frame) {
        return textOf(value, frame)
                .filter(text -> !text.isEmpty())
                .or(() -> Optional.ofNullable(
                        switch (value) {
                            case Datum.Int number -> number.decimal();
                            case Datum.Pointer(long address) -> "0x" + Long.toHexString(address);
                            case Datum.Bool(boolean holds) -> Boolean.toString(holds);
                            case Datum.Enumerator named -> named.name().orElseGet(named.number()::decimal);
                            default -> null;
                        }))
                .<Datum>map(Datum.Label::new)
                .orElse(value);
    }
}
