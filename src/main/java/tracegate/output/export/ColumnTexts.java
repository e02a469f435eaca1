package tracegate.output.export;

import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import tracegate.result.values.GlossReader;
import tracegate.result.values.Hit;
import tracegate.result.values.HitSchema;

/** The values of hits as people read them, by their columns' glosses. For one thread at a time. */
public final class ColumnTexts {
    private final IdentityHashMap<HitSchema, List<Optional<GlossReader>>> readers = new IdentityHashMap<>();

    /** As {@code Notation.of}. */
    public Optional<String> of(Hit hit, int column) {
        Optional<GlossReader> reader =
                readers.computeIfAbsent(hit.schema(), ColumnTexts::readersOf).get(column);
        return reader.isEmpty()
                ? Optional.empty()
                : reader.get().textOf(hit.values().get(column), hit.frame());
    }

    private static List<Optional<GlossReader>> readersOf(HitSchema schema) {
        return schema.columns().stream()
                .map(column -> column.gloss().map(gloss -> new GlossReader(gloss, schema.layout())))
                .toList();
    }
}
