package tracegate.plan.follow;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.plan.follow.Step.LineStart;
import tracegate.result.data.Datum;
import tracegate.result.values.Trail;

/** The lines that one call has run. What a line changes shows only at the next line of its function, and is added then. */
public final class LineLog {
    private static final Pattern RETURN = Pattern.compile("return\\b");

    private static final Pattern NAME = Pattern.compile("\\w+");
    private static final int LINES_AFTER_DECISION = 3;

    private final List<Entry> entries = new ArrayList<>();
    private final Map<List<?>, Scope> scopes = new HashMap<>();

    private final Set<Long> stores = new HashSet<>();

    private static final class Entry {
        final LineStart start;
        final Map<String, Datum> changed = new LinkedHashMap<>();
        final Map<String, Datum> atStart = new LinkedHashMap<>();
        BooleanSupplier isSettled = () -> true;
        Trail.Sight sight;

        Entry(LineStart start, Trail.Sight sight) {
            this.start = start;
            this.sight = sight;
        }
    }

    /** A function, or one inlined call. */
    private static final class Scope {
        final Map<Object, Datum> locals = new HashMap<>();
        final Set<Object> shown = new HashSet<>();

        @Nullable
        Entry last;
    }

    /**
     * Adds the lines that start at one step.
     *
     * @param isSettled whether the call's result can no longer change from the step on, which takes long to find out
     * @param isSure whether the instructions before the step's have run too
     * @param isAgain whether a loop has gone round since the last step
     */
    public void add(
            List<LineStart> starts, Kept.Values values, BooleanSupplier isSettled, boolean isSure, boolean isAgain) {
        boolean startsAfresh = isAgain;
        int earlier = entries.size();
        for (LineStart start : starts) {
            // A branch may lead to an instruction that has been moved up from a call that is inlined later.
            if (start.kind() == LineStart.Kind.FRAGMENT && !scopes.containsKey(start.scope())) {
                continue;
            }
            scopes.keySet().removeIf(scope -> !startsWith(start.scope(), scope));
            Scope scope = scopes.computeIfAbsent(start.scope(), _ -> new Scope());
            Entry cause = scope.last;
            boolean isUnsure = switch (start.kind()) {
                case STATEMENT, FRAGMENT, END -> false;
                case BEFORE_LABEL -> !isSure;
                case MERGED, STRAY_END -> true;
            };
            if (!isAfterReturn(start, cause)) {
                scope.last = enter(start, isUnsure ? Trail.Sight.UNSURE : Trail.Sight.SEEN, startsAfresh);
                startsAfresh = false;
                noteStart(scope.last, start, values, isSettled);
            }
            // At a line that has not run, DWARF has the variables where that line would have found them.
            if (!isUnsure) {
                noteChanges(start, values, scope, cause != null ? cause : scope.last);
            }
        }
        if (entries.size() > earlier) {
            stores.clear();
        }
    }

    /** A line with several statements counts as unsettled if its first is. */
    private static void noteStart(Entry entry, LineStart start, Kept.Values values, BooleanSupplier isSettled) {
        if (entry.start.equals(start)) {
            entry.isSettled = isSettled;
        }
        if (entry.sight == Trail.Sight.SEEN) {
            start.locals()
                    .forEach(local ->
                            entry.atStart.putIfAbsent(local.name(), values.all().get(local.index())));
        }
    }

    /** A function's last instructions belong to its closing brace, which says nothing after a return statement. */
    private static boolean isAfterReturn(LineStart start, @Nullable Entry before) {
        return before != null
                && textOf(start).equals("}")
                && RETURN.matcher(textOf(before.start)).lookingAt();
    }

    private static String textOf(LineStart start) {
        return start.position() instanceof Trail.InSource source ? source.text() : "";
    }

    void addUnseen(Step step) {
        step.lines().stream()
                .filter(start ->
                        start.kind() != LineStart.Kind.FRAGMENT && !start.kind().isEnd())
                .forEach(start -> enter(start, Trail.Sight.UNSEEN, false));
    }

    /** A line with several statements is one entry. */
    private Entry enter(LineStart start, Trail.Sight sight, boolean isNew) {
        if (isNew || entries.isEmpty() || !entries.getLast().start.position().equals(start.position())) {
            entries.add(new Entry(start, sight));
        }
        Entry entry = entries.getLast();
        entry.sight = Collections.min(List.of(entry.sight, sight));
        return entry;
    }

    /** Says where on the stack the instructions since the last step have stored. */
    void noteStores(Set<Long> slots) {
        stores.addAll(slots);
    }

    /** A local in memory is first shown once it differs, or has been stored to: its slot may have had that value before. */
    private void noteChanges(LineStart start, Kept.Values values, Scope scope, @Nullable Entry cause) {
        for (Step.Local local : start.locals()) {
            Datum before = scope.locals.getOrDefault(local.identity(), Datum.ABSENT);
            Datum value = updated(before, values.all().get(local.index()));
            scope.locals.put(local.identity(), value);
            boolean isSet = !local.mayBeUnset() || stores.stream().anyMatch(local::covers);
            boolean differs = !(before instanceof Datum.Absent) && !value.equals(before);
            if (cause != null
                    && !(value instanceof Datum.Absent)
                    && (differs || (isSet && !scope.shown.contains(local.identity())))) {
                scope.shown.add(local.identity());
                cause.changed.put(local.name(), value);
            }
        }
    }

    /** What has been optimised out since, in whole or in part, is taken to be as it was. */
    private static Datum updated(Datum before, Datum now) {
        if (before instanceof Datum.Struct(List<Datum.Named> old)
                && now instanceof Datum.Struct(List<Datum.Named> members)
                && old.size() == members.size()) {
            return new Datum.Struct(IntStream.range(0, members.size())
                    .mapToObj(i -> new Datum.Named(
                            members.get(i).name(),
                            updated(old.get(i).value(), members.get(i).value())))
                    .toList());
        }
        return now instanceof Datum.Absent ? before : now;
    }

    private static boolean startsWith(List<?> whole, List<?> start) {
        return start.size() <= whole.size() && whole.subList(0, start.size()).equals(start);
    }

    /** The index of the last line at whose start the call's result could still have been another, or -1. */
    private int deciding() {
        int index = entries.size() - 1;
        while (index >= 0 && entries.get(index).isSettled.getAsBoolean()) {
            index--;
        }
        return index;
    }

    private boolean isOfOwnFile(Entry entry) {
        return entry.start.scope().isEmpty()
                || (entry.start.position() instanceof Trail.InSource own
                        && entries.getFirst().start.position() instanceof Trail.InSource first
                        && own.file().equals(first.file()));
    }

    /** With {@code folds}, the lines of helpers that are inlined from other files are folded, unless the deciding line is in them. */
    List<Trail.Line> lines(boolean folds) {
        return lines(folds, folds && !entries.stream().allMatch(this::isOfOwnFile) ? deciding() : -1);
    }

    private List<Trail.Line> lines(boolean folds, int deciding) {
        List<?> decidingScope =
                deciding < 0 ? List.of() : entries.get(deciding).start.scope();
        return entries.stream()
                .map(entry -> new Trail.Line(
                        entry.start.position(),
                        entry.sight,
                        named(entry.changed),
                        folds && !isOfOwnFile(entry) && !startsWith(decidingScope, entry.start.scope())))
                .toList();
    }

    private static List<Datum.Named> named(Map<String, Datum> values) {
        return values.entrySet().stream()
                .map(each -> new Datum.Named(each.getKey(), each.getValue()))
                .toList();
    }

    /**
     * The lines around the one that decided the call's result.
     *
     * @param line that line, or else the line of the function's own file from which its helper was called
     */
    public record Decision(Trail.Position line, List<Trail.Line> around) {}

    /** At most so many lines, and none that is folded. The deciding line has the locals that it names. */
    public Optional<Decision> decision(int limit) {
        int index = deciding();
        int last = index < 0 ? entries.size() - 1 : index;
        OptionalInt own = IntStream.iterate(last, i -> i >= 0, i -> i - 1)
                .filter(i -> isOfOwnFile(entries.get(i)))
                .findFirst();
        if (own.isEmpty()) {
            return Optional.empty();
        }
        Entry deciding = entries.get(own.getAsInt());
        List<String> names = NAME.matcher(textOf(deciding.start))
                .results()
                .map(MatchResult::group)
                .toList();
        deciding.atStart.forEach((name, value) -> {
            if ((names.isEmpty() || names.contains(name)) && !(value instanceof Datum.Absent)) {
                deciding.changed.putIfAbsent(name, value);
            }
        });
        List<Trail.Line> all = lines(true, index);
        List<Trail.Line> shown = Stream.concat(
                        all.subList(0, last + 1).stream().filter(line -> !line.isFolded()),
                        all.subList(last + 1, all.size()).stream()
                                .filter(line -> !line.isFolded())
                                .limit(LINES_AFTER_DECISION))
                .toList();
        return Optional.of(new Decision(
                deciding.start.position(), shown.subList(Math.max(0, shown.size() - limit), shown.size())));
    }
}
