package tracegate.plan;

import static java.util.stream.Collectors.toSet;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import tracegate.compiler.lang.lower.Collecting;
import tracegate.plan.request.Labelled;
import tracegate.platform.support.Failure;
import tracegate.platform.support.LeftOut;
import tracegate.platform.support.Text;
import tracegate.result.data.CType;
import tracegate.result.layout.BucketScale;
import tracegate.result.layout.MapLayout;
import tracegate.result.layout.TableLayout;
import tracegate.result.tables.Measure;
import tracegate.result.tables.TableSpec;
import tracegate.result.values.Column;
import tracegate.result.values.Display;
import tracegate.result.values.Gloss;
import tracegate.result.values.Reading;

/**
 * A {@link Query} at the locations that it had at one time. A query that waits for a module has none.
 *
 * @param layout that of its table, if that is in the kernel
 */
public record CompiledQuery(Query query, List<LocatedQuery> locations, Optional<TableLayout> layout) {

    static CompiledQuery waiting(Query query) {
        return new CompiledQuery(query, List.of(), Optional.empty());
    }

    /** What compiles at no location is an error. What compiles at only some is mentioned to {@code warnings}. */
    static CompiledQuery of(
            Query asked, List<Site> sites, String tableName, Snapshot machine, Consumer<String> warnings) {

        boolean hasKeys = asked.table()
                .filter(table -> !table.keys().isEmpty()
                        || table.measure().scale().width().isPresent())
                .isPresent();
        Attempt attempt = Attempt.of(asked, sites, hasKeys, machine);
        // The kernel counts in place only if every location has an integer, and cannot unwind or show a whole record.
        if (attempt.needsFrames()) {
            attempt = Attempt.of(asked.withFrames(), sites, hasKeys, machine);
        } else if (!hasKeys && attempt.keepsKeys()) {
            hasKeys = true;
            attempt = Attempt.of(asked, sites, true, machine);
        }
        List<LocatedQuery> locations = attempt.locations();
        Query query = locations.getFirst().query();
        Set<String> remarks = new LinkedHashSet<>();
        locations.forEach(located -> remarks.addAll(located.warnings()));
        if (query.probe().following().lines()
                && sites.stream().allMatch(site -> site.location().place().isEmpty())) {
            remarks.add(query.probe().where() + " has no DWARF, so --lines shows its branches; for lines, "
                    + query.code().symbols().howToGetDwarf());
        }
        remarks.addAll(LeftOut.sentences(
                attempt.refusals(), sites.size(), site -> site.point().describe()));
        query.expressions().forEach(expression -> checkAnywhere(expression.label(), locations, remarks));
        query.keys().forEach(key -> requireKey(key, locations));
        remarks.forEach(warnings);
        return new CompiledQuery(
                query,
                locations,
                query.hasFrames() ? Optional.empty() : layoutOf(tableName, query, locations, hasKeys, machine.cpus()));
    }

    private record Attempt(List<LocatedQuery> locations, Map<Site, Failure> refusals) {
        static Attempt of(Query query, List<Site> sites, boolean hasKeys, Snapshot machine) {
            Attempt attempt = new Attempt(new ArrayList<>(), new LinkedHashMap<>());
            for (Site site : sites) {
                try {
                    attempt.locations.add(new LocatedQuery(query, site, hasKeys, machine));
                } catch (Failure e) {
                    attempt.refusals.put(site, e);
                }
            }
            if (attempt.locations.isEmpty()) {
                throw attempt.refusals.values().iterator().next();
            }
            return attempt;
        }

        boolean keepsKeys() {
            return locations.stream()
                    .anyMatch(located -> located.counting().isPresent()
                            && !located.columns().all().isEmpty());
        }

        boolean needsFrames() {
            return locations.stream()
                    .anyMatch(located -> located.counting().isPresent()
                            && (located.columns().needProcesses()
                                    || !located.columns().all().stream().allMatch(CompiledQuery::canBeKey)));
        }
    }

    private static boolean canBeKey(Column column) {
        return switch (column.reading()) {
            case Reading.Result result ->
                result.display() != Display.VALUE || result.type().fitsWord() || result.type() instanceof CType.Chars;
            case Reading.OwnRecord _ -> false;
            default -> true;
        };
    }

    private static void requireKey(Labelled key, List<LocatedQuery> locations) {
        if (!locations.stream()
                .flatMap(located -> located.columns().all().stream())
                .filter(column -> column.name().equals(key.label()))
                .allMatch(CompiledQuery::canBeKey)) {
            throw key.error(
                    "a key is an integer, a string or a stack, and this is none",
                    "use one of its members, or show it with bytes(&x, sizeof x)");
        }
    }

    private static void checkAnywhere(String expression, List<LocatedQuery> locations, Set<String> remarks) {
        List<Columns> all = locations.stream().map(LocatedQuery::columns).toList();
        if (all.stream().allMatch(columns -> columns.failureOf(expression).isPresent())) {
            throw all.getFirst().failureOf(expression).orElseThrow();
        }
        if (all.stream()
                .allMatch(columns -> columns.failureOf(expression).isPresent()
                        || columns.absenceOf(expression).isPresent())) {
            all.stream()
                    .flatMap(columns -> columns.absenceOf(expression).stream())
                    .findFirst()
                    .ifPresent(reason -> remarks.add(expression + " " + reason));
        }
    }

    private static Optional<TableLayout> layoutOf(
            String name, Query query, List<LocatedQuery> locations, boolean hasKeys, int cpus) {
        return query.table().map(table -> {
            int keyRoom = locations.stream()
                    .map(LocatedQuery::columns)
                    .mapToInt(keys ->
                            Collecting.keyRoom(keys.actions(), keys.extras().contains(Collecting.Extra.STACK)))
                    .max()
                    .orElseThrow();
            Measure.Kind kind = table.measure().kind();
            TableLayout layout = new TableLayout(
                    name,
                    hasKeys ? query.limits().maxKeys() : kind == Measure.Kind.HISTOGRAM ? BucketScale.POWERS : 1,
                    hasKeys ? keyRoom : 0,
                    table.measures().stream()
                            .filter(measure -> measure.kind().hasSum())
                            .map(measure -> measure.kind() == Measure.Kind.STATS)
                            .toList(),
                    locations.size() > 1,
                    table.isPeriodic(),
                    cpus);
            if (layout.size() >= MapLayout.MAX_SIZE) {
                throw new Failure(
                        "a table of %s of %d bytes comes to more than the limit of %d MiB"
                                .formatted(
                                        Text.count(layout.capacity(), "key"),
                                        layout.keySize(),
                                        MapLayout.MAX_SIZE >> 20),
                        "lower --max-keys or --string-size");
            }
            return layout;
        });
    }

    /** The query's table, in which a key has a notation only if all locations give it the same one. */
    public Optional<TableSpec> table() {
        return query.table()
                .map(spec -> spec.with(new TableSpec.Style(
                        spec.keys().stream().map(this::notationOf).toList(),
                        IntStream.range(0, spec.measures().size())
                                .mapToObj(i -> locations.stream().anyMatch(located -> located.measuresTime(i)))
                                .toList())));
    }

    private String notationOf(String key) {
        Set<String> all = locations.stream()
                .flatMap(located -> located.columns().all().stream())
                .filter(column -> column.name().equals(key) && !(column.reading() instanceof Reading.Missing))
                .map(column -> column.gloss()
                        .filter(gloss -> gloss.parts().isEmpty())
                        .map(Gloss::notation)
                        .orElse(""))
                .collect(toSet());
        return all.size() == 1 ? all.iterator().next() : "";
    }

    /** For each measure of its table, whether the amounts are signed. */
    public List<Boolean> areSigned() {
        return IntStream.range(0, query.table().orElseThrow().measures().size())
                .mapToObj(i -> !locations.stream()
                        .allMatch(located -> located.counting()
                                .filter(counting -> counting.isHuge(i))
                                .isPresent()))
                .toList();
    }
}
