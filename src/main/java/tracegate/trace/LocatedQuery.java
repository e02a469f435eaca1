package tracegate.trace;

import static java.util.stream.Collectors.toSet;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.compiler.Needs;
import tracegate.compiler.Script;
import tracegate.follow.FollowedFunction;
import tracegate.follow.Following;
import tracegate.kernel.Event;
import tracegate.kernel.Kernel;
import tracegate.lang.check.Checker;
import tracegate.lang.check.Collector;
import tracegate.lang.check.Computations;
import tracegate.lang.check.GdbSubset;
import tracegate.lang.check.Term;
import tracegate.lang.check.Typed;
import tracegate.lang.check.Vocabulary;
import tracegate.lang.kernel.Running;
import tracegate.lang.lower.Assigning;
import tracegate.lang.lower.Collecting;
import tracegate.lang.lower.Conditioned;
import tracegate.lang.lower.Marked;
import tracegate.lang.probe.Call;
import tracegate.lang.probe.FunctionCall;
import tracegate.lang.probe.Pairing;
import tracegate.lang.probe.ProbeVocabulary;
import tracegate.lang.probe.SystemCallEnd;
import tracegate.lang.syntax.ExpressionText;
import tracegate.lang.syntax.Span;
import tracegate.locate.Location;
import tracegate.recording.Metadata;
import tracegate.run.ProbeInfo;
import tracegate.run.Tracepoint;
import tracegate.support.Failure;
import tracegate.tables.Measure;
import tracegate.types.Type;
import tracegate.values.HitSchema;
import tracegate.values.Reading;

/** A {@link Query} compiled for one of its locations, each of which has its own scope. */
final class LocatedQuery {
    private static final String EXIT = "sys_exit_";

    private final Query query;
    private final Site site;
    private final Optional<Call> call;
    private final Vocabulary place;
    private final ProbeVocabulary names;
    private final Collector collector;
    private final Checker ofCondition;
    private final Optional<Term> condition;
    private final Columns columns;
    private final Optional<Counting> counting;
    private final List<Term> assignments;
    private final Reading comm;
    private Optional<Term> filter = Optional.empty();
    private Optional<Failure> filterFailure = Optional.empty();

    /**
     * @param entry the one at the call's entry, if it needs that
     * @param followed if its calls are followed, all that this takes, its own among them
     */
    record Tracepoints(Tracepoint own, Optional<Tracepoint> entry, List<FollowedFunction.Part> followed) {}

    /** Fails if anything but a collected expression or a key does not compile here. {@code hasKeys} is for {@link Counting#of}. */
    LocatedQuery(Query query, Site site, boolean hasKeys, Supplier<Kernel> kernel) {
        this.query = query;
        this.site = site;
        Query.Shared shared = query.shared();
        if (following().isAny()) {
            FollowedFunction.requireEntry(query.subject(), site.location(), following());
        }
        place = query.ground().symbols().namesAt(site.location(), shared.variables());
        call = query.onReturn() ? Optional.of(returnFrom(place)) : systemCall(kernel);
        names = new ProbeVocabulary(
                place,
                query.titleOf(site),
                call,
                query.ground().kind() == Ground.Kind.KERNEL,
                site.watched().map(value -> Map.of(Watched.VALUE, value)).orElse(Map.of()));
        collector = new Collector(names, shared.keyed(), shared.spec().stringSize());
        // They run last, but say what a keyed variable holds.
        assignments = query.probe().assignments().stream()
                .flatMap(list -> ExpressionText.split(list).stream())
                .map(collector.computations()::assignmentOf)
                .toList();
        ofCondition = new Checker(names, shared.keyed());
        condition =
                query.probe().condition().map(text -> ofCondition.valueOf(text).term());
        columns = new Columns(
                names, collector, text -> isForGdb() && new GdbSubset(names).includes(text), !query.hasFrames());
        if (query.hasFrames()) {
            (query.expressions().isEmpty() ? Labelled.split(usualExpressions()) : query.expressions())
                    .forEach(columns::add);
            query.table().ifPresent(table -> requireMeasurable(table.measure(), collector.computations()));
        }
        counting = query.table()
                .filter(_ -> !query.hasFrames())
                .map(table -> Counting.of(query, table.measure(), hasKeys, columns, collector.computations()));
        comm = query.hasFrames() && query.ground().kind() != Ground.Kind.PROCESS
                ? columns.take(collector.collect(Running.comm(kernel.get())))
                : new Reading.Missing();

        try {
            filter = ProbeSpec.allOf(shared.spec().filters())
                    .filter(_ -> query.probe().isFiltered())
                    .map(text -> collector.computations().filterOf(text, names.forFilter(labelsIn(text)), assignments));
        } catch (Failure e) {
            filterFailure = Optional.of(e);
        }
    }

    /** The values that the probe shows under those names of a filter which have no other meaning here. */
    private Map<String, Typed> labelsIn(String filterText) {
        Map<String, Typed> labels = new HashMap<>();
        for (Labelled shown : query.expressions()) {
            if (shown.isRenamed()
                    && ExpressionText.names(filterText).contains(shown.label())
                    && names.variable(shown.label()).isEmpty()) {
                collector
                        .computations()
                        .meaningOf(shown.expression())
                        .ifPresent(value -> labels.put(shown.label(), value));
            }
        }
        return labels;
    }

    private Following following() {
        return query.probe().following();
    }

    private Call returnFrom(Vocabulary entry) {
        if (site.event().isPresent() && query.probe().where().endsWith(ProbeSpec.RETURN)) {
            throw new Span(
                            query.probe().where(),
                            query.ground().where().length(),
                            query.probe().where().length())
                    .error(
                            "an event does not return",
                            "use it at a function; a system call ends at syscalls:sys_exit_NAME");
        }
        if (site.location().isInlined()) {
            throw new Failure("an inlined function has no return to probe", "trace the return of its caller");
        }
        return new FunctionCall(
                entry,
                () -> following().isAny() ? Set.of() : query.ground().space().keptUntilReturn(address()));
    }

    private Optional<Call> systemCall(Supplier<Kernel> kernel) {
        return systemCallEntry(kernel)
                .map(entry -> new SystemCallEnd(
                        site.event().orElseThrow().name().substring(EXIT.length()),
                        query.ground().symbols().namesAt(new Location(entry.address(), Optional.empty()), Map.of())));
    }

    private Optional<Event> systemCallEntry(Supplier<Kernel> kernel) {
        return site.event()
                .filter(event ->
                        event.kind() == Event.Kind.SYSTEM_CALL && event.name().startsWith(EXIT))
                .flatMap(event -> kernel.get().event(event.name().replaceFirst(EXIT, "sys_enter_")));
    }

    private void requireMeasurable(Measure measure, Computations computations) {
        if (measure.kind().hasSum() || measure.scale().width().isPresent()) {
            var _ = computations.amountOf(query.measured().orElseThrow().expression());
        }
    }

    private List<String> usualExpressions() {
        if (query.onReturn()) {
            return call.flatMap(ended -> ended.variable(Call.RESULT))
                            .filter(result -> result.type().equals(Type.VOID))
                            .isPresent()
                    ? List.of()
                    : List.of(names.arguments().contains(Call.RESULT) ? "$rax" : Call.RESULT);
        }
        if (site.watched().isPresent()) {
            return List.of(Watched.VALUE, "sym($rip) as writer");
        }
        boolean hasRecord = site.event()
                .filter(event ->
                        event.kind() == Event.Kind.RAW && !event.system().equals(Event.RAW_SYSTEM))
                .isPresent();
        return List.of(site.kind() == Site.Kind.SAMPLE ? "$rip" : hasRecord ? "$_sdata" : Columns.DEFAULT_ARGUMENTS);
    }

    /** GDB has no symbols for a file's code, and takes a sample for a frame of single-stepping. */
    private boolean isForGdb() {
        return query.shared().spec().isRecorded()
                && query.hasFrames()
                && query.ground().kind() != Ground.Kind.FILE
                && site.kind() != Site.Kind.SAMPLE;
    }

    Query query() {
        return query;
    }

    /** Why the run's filters have no meaning here. */
    Optional<Failure> filterFailure() {
        return filterFailure;
    }

    Columns columns() {
        return columns;
    }

    Optional<Counting> counting() {
        return counting;
    }

    Set<String> warnings() {
        Set<String> all = new LinkedHashSet<>(names.warnings());
        all.addAll(ofCondition.warnings());
        all.addAll(collector.warnings());
        if (query.onReturn()
                && query.probe()
                        .expressions()
                        .flatMap(text -> ExpressionText.names(text).stream())
                        .anyMatch(name ->
                                name.equals(Call.RESULT) && names.arguments().contains(name))) {
            all.add("ret is an argument of " + site.title() + "; its result is in $rax");
        }
        return all;
    }

    long address() {
        return site.location().address();
    }

    /** That of its frames, or of its keys. */
    HitSchema schema(ProbeInfo probe) {
        return new HitSchema(query.titleOf(site), probe.layout().onceNamed(), probe.event(), columns.all(), comm);
    }

    Optional<Metadata.Condition> recordedCondition() {
        return query.probe()
                .condition()
                .map(text -> new Metadata.Condition(text, isForGdb() && new GdbSubset(names).parses(text)));
    }

    /** {@code count} is what adds the hit to its table in the kernel; {@code number} is that of its probe in the run. */
    Tracepoints tracepoints(Optional<Term> count, int number, Supplier<Kernel> kernel) {
        Optional<FollowedFunction> followed = Optional.of(following())
                .filter(Following::isAny)
                .map(asked -> new FollowedFunction(
                        query.subject(),
                        site.location(),
                        asked,
                        query.onReturn(),
                        collector,
                        query.shared().following()));
        List<Term> actions = Stream.of(
                        columns.actions(),
                        count.stream().toList(),
                        followed.map(FollowedFunction::actions).orElse(List.of()))
                .flatMap(List::stream)
                .toList();
        List<Term> tests =
                Stream.of(condition, filter).flatMap(Optional::stream).toList();
        Optional<Pairing.Halves> halves = call.flatMap(ended -> ended.pairing()
                .halvesFor(
                        Stream.of(tests, actions, assignments)
                                .flatMap(List::stream)
                                .toList(),
                        number,
                        query.shared().maxKeys()));
        long passCount = query.probe().stops()
                ? 1
                : query.hasFrames() || count.isPresent() ? query.shared().spec().count() : 0;
        // A call that is followed from its entry counts once it has returned.
        boolean countsLater = followed.isPresent() && !query.onReturn();
        Script script = new Collecting(actions, extras(), countsLater ? 0 : passCount);
        if (!assignments.isEmpty()) {
            script = new Assigning(script, assignments);
        }
        Optional<Term> test = Stream.concat(halves.map(Pairing.Halves::taken).stream(), tests.stream())
                .reduce((first, second) -> first.choose(second, Term.of(0)));
        Tracepoint own = tracepoint(
                address(), test.isPresent() ? new Conditioned(test.get(), script) : script, Tracepoint.Part.HIT);
        return new Tracepoints(
                own,
                halves.map(both -> entrySaving(both.saving(), kernel)),
                followed.map(function -> function.partsAround(
                                own,
                                new KnownOnEntry(place).partOf(query.probe().condition()),
                                countsLater ? passCount : 0))
                        .orElse(List.of()));
    }

    private Tracepoint entrySaving(Term saving, Supplier<Kernel> kernel) {
        Script script =
                new Collecting(List.of(new Term.Otherwise(saving, Term.of(0))), Set.of(Collecting.Extra.NO_FRAME), 0);
        return tracepoint(
                systemCallEntry(kernel).map(Event::address).orElse(address()),
                following().isAny() ? new Marked(script, Needs.Trait.FOLLOWED) : script,
                Tracepoint.Part.ENTRY);
    }

    private Set<Collecting.Extra> extras() {
        Map<Collecting.Extra, Boolean> own = Map.of(
                Collecting.Extra.ON_RETURN, query.onReturn(),
                Collecting.Extra.INPUTS, isForGdb(),
                Collecting.Extra.NO_FRAME, !query.hasFrames());
        return Stream.concat(columns.extras().stream(), own.keySet().stream().filter(own::get))
                .collect(toSet());
    }

    private Tracepoint tracepoint(long address, Script script, Tracepoint.Part part) {
        boolean isMatch = site.kind() == Site.Kind.MATCH;
        boolean mayGoRound =
                query.ground().kind() != Ground.Kind.KERNEL && (site.location().isCall() || query.onReturn());
        return new Tracepoint(
                query.number(),
                address,
                true,
                mayGoRound ? new Marked(script, Needs.Trait.ONCE_PER_CALL) : script,
                isMatch ? query.probe().where() : query.titleOf(site),
                new Tracepoint.Role(isMatch, part, query.probe().isScoped()),
                Optional.of(query.ground().space()));
    }
}
