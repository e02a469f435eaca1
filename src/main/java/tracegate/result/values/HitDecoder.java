package tracegate.result.values;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.arch.Register;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.data.Decoding;
import tracegate.result.frames.Frame;
import tracegate.result.frames.RawFrame;

/** Gets each column's value out of a frame. For one thread at a time. */
public final class HitDecoder {
    private List<HitSchema> schemas = List.of();
    private final Names names;

    /** For each probe that has had a hit, the readers that take its values straight from a frame's bytes: one for each column, and then one for the task's name. */
    private final List<@Nullable List<Optional<Shortcuts.Shortcut>>> shortcuts = new ArrayList<>();

    public HitDecoder(List<HitSchema> schemas, Names names) {
        this.names = names;
        extend(schemas);
    }

    /** {@code all} has the schemas that are known already, and then the schemas of the probes that have been added. */
    public void extend(List<HitSchema> all) {
        shortcuts.addAll(Collections.nCopies(all.size() - schemas.size(), null));
        schemas = Stream.concat(schemas.stream(), all.stream().skip(schemas.size()))
                .toList();
    }

    public List<HitSchema> schemas() {
        return schemas;
    }

    public Hit decode(RawFrame raw) {
        HitSchema schema = schemas.get(raw.probe());
        List<Optional<Shortcuts.Shortcut>> readers = shortcutsOf(raw.probe());
        List<Datum> values = new ArrayList<>(readers.size());
        Frame frame = null;
        for (int i = 0; i < readers.size(); i++) {
            if (readers.get(i).isPresent()) {
                values.add(readers.get(i).get().read(raw.bytes()));
            } else {
                frame = frame == null ? new Frame(raw, schema.layout()) : frame;
                values.add(read(
                        i < schema.columns().size() ? schema.columns().get(i).reading() : schema.comm(),
                        schema,
                        frame));
            }
        }
        String comm = values.removeLast() instanceof Datum.Chars name ? name.bytes() : names.ofThread(raw.thread());
        return new Hit(schema, raw, comm, values);
    }

    private List<Optional<Shortcuts.Shortcut>> shortcutsOf(int probe) {
        List<Optional<Shortcuts.Shortcut>> known = shortcuts.get(probe);
        if (known == null) {
            HitSchema schema = schemas.get(probe);
            known = Stream.concat(schema.columns().stream().map(Column::reading), Stream.of(schema.comm()))
                    .map(reading -> Shortcuts.to(reading, schema.layout()))
                    .toList();
            shortcuts.set(probe, known);
        }
        return known;
    }

    /** As {@link #valuesOf}, for many frames of one schema. */
    public Function<RawFrame, List<Datum>> readerOf(HitSchema schema) {
        List<Shortcuts.Shortcut> direct = schema.columns().stream()
                .flatMap(column -> Shortcuts.to(column.reading(), schema.layout()).stream())
                .toList();
        if (direct.size() < schema.columns().size()) {
            return raw -> valuesOf(schema, raw);
        }
        return raw -> {
            List<Datum> values = new ArrayList<>(direct.size());
            for (Shortcuts.Shortcut shortcut : direct) {
                values.add(shortcut.read(raw.bytes()));
            }
            return values;
        };
    }

    /** Decodes bytes that are laid out as a frame but whose header is not filled in, as a table's key is. */
    public List<Datum> valuesOf(HitSchema schema, RawFrame raw) {
        Frame frame = new Frame(raw, schema.layout());
        return schema.columns().stream()
                .map(column -> read(column.reading(), schema, frame))
                .toList();
    }

    private Datum read(Reading reading, HitSchema schema, Frame frame) {
        return switch (reading) {
            case Reading.Result result -> Results.of(result, frame, names);
            case Reading.Shown(Reading.Result plain, Gloss gloss) ->
                new GlossReader(gloss, schema.layout()).shown(Results.of(plain, frame), frame.raw());
            case Reading.InRegister(Register register) -> {
                OptionalLong word = frame.register(register);
                CType type =
                        register.size() == Long.BYTES ? new CType.Pointer() : new CType.Int(register.size(), false);
                yield word.isPresent() ? Decoding.ofWord(type, word.getAsLong()) : Datum.ABSENT;
            }
            case Reading.Derived derived -> derived.reader().apply(frame);
            case Reading.Callers _ -> frame.hasCallChain() ? names.ofCallers(frame) : Datum.ABSENT;
            case Reading.Literal(String text) -> new Datum.Label(text);
            case Reading.OwnRecord _ ->
                schema.event()
                        .flatMap(event -> frame.eventRecord().<Datum>map(record -> new Datum.EventData(event, record)))
                        .orElse(Datum.ABSENT);
            case Reading.Missing _ -> Datum.ABSENT;
        };
    }
}
