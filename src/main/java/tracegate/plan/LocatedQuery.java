package tracegate.plan;

import static java.util.stream.Collectors.toSet;
import static tracegate.arch.known.Architectures.HOST;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.Collector;
import tracegate.compiler.lang.check.Computations;
import tracegate.compiler.lang.check.GdbSubset;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.lower.Assigning;
import tracegate.compiler.lang.lower.Collecting;
import tracegate.compiler.lang.lower.Conditioned;
import tracegate.compiler.lang.lower.Marked;
import tracegate.compiler.lang.probe.Call;
import tracegate.compiler.lang.probe.FunctionCall;
import tracegate.compiler.lang.probe.Pairing;
import tracegate.compiler.lang.probe.ProbeVocabulary;
import tracegate.compiler.lang.probe.SystemCallEnd;
import tracegate.compiler.lang.syntax.ExpressionText;
import tracegate.compiler.lang.syntax.Span;
import tracegate.plan.contrast.ContrastedFunction;
import tracegate.plan.follow.FollowedFunction;
import tracegate.plan.locate.Location;
import tracegate.plan.probe.PlannedProbe;
import tracegate.plan.probe.Point;
import tracegate.plan.request.Following;
import tracegate.plan.request.Labelled;
import tracegate.plan.request.Place;
import tracegate.plan.request.ProbeRequest;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.support.Failure;
import tracegate.result.run.ProbeInfo;
import tracegate.result.tables.Measure;
import tracegate.result.values.HitSchema;
import tracegate.result.values.Reading;
import tracegate.target.kernel.Event;
import tracegate.target.types.Type;

/** A {@link Query} compiled for one of its locations, each of which has its own scope. */
public final class LocatedQuery {

    private final Query query;
    private final Site site;
    private final Snapshot machine;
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
    private final Optional<Term> contrast;
    private Optional<ContrastedFunction> contrasted = Optional.empty();
    private Optional<Term> filter = Optional.empty();
    private Optional<Failure> filterFailure = Optional.empty();

    /**
     * The probes of one location.
     *
     * @param entry the probe at the call's entry, if the location needs one
     * @param followed if its calls are followed, all the probes that following takes, {@code own} among them
     */
    record Probes(List<PlannedProbe> own, Optional<PlannedProbe> entry, List<FollowedFunction.Part> followed) {}

    /** Fails if anything but a collected expression or a key does not compile here. {@code hasKeys} is for {@link Counting#of}. */
    LocatedQuery(Query query, Site site, boolean hasKeys, Snapshot machine) {
        this.machine = machine;
        this.query = query;
        this.site = site;
        Query.Shared shared = query.shared();
        if (following().isAny()) {
            FollowedFunction.requireEntry(query.subject(), site.location(), following());
        }
        if (query.probe().seeksOrigin()
                && (returningFunction().isEmpty() || following().isAny())) {
            throw following().isAny()
                    ? new Failure(
                            "--origin chooses the calls and lines to show by itself",
                            "leave " + following().option() + " out")
                    : new Failure(
                            "--origin follows the error that a call returns, and " + site.title()
                                    + " is not the end of one",
                            "name FUNCTION%return or syscalls:sys_exit_NAME");
        }
        place = query.code().symbols().namesAt(site.location(), shared.variables());
        call = query.onReturn() ? Optional.of(returnFrom(place)) : systemCall();
        names = new ProbeVocabulary(
                place,
                query.titleOf(site),
                call,
                query.code().isKernel(),
                query.place() instanceof Place.Any any
                        ? Map.of(
                                Place.Any.OBJECT,
                                new ObjectSites(any, query.code())
                                        .objectAmong(place)
                                        .orElseThrow())
                        : site.watched()
                                .map(value -> Map.of(Watched.VALUE, value))
                                .orElse(Map.of()));
        collector = new Collector(names, shared.keyed(), query.limits().stringSize());
        // The assignments run last, but are checked first, since they say what a keyed variable holds.
        assignments = query.probe().assignments().stream()
                .flatMap(list -> ExpressionText.split(list).stream())
                .map(collector.computations()::assignmentOf)
                .toList();
        ofCondition = new Checker(names, shared.keyed());
        condition =
                query.probe().condition().map(text -> ofCondition.valueOf(text).term());
        contrast = following().contrast().map(text -> ofCondition.valueOf(text).term());
        columns = new Columns(
                names,
                collector,
                text -> isForGdb() && new GdbSubset(names).includes(text),
                !query.hasFrames(),
                query.limits().bufferSize());
        if (query.hasFrames()) {
            if (query.showsCalls()) {
                addCall();
            }
            (query.expressions().isEmpty() ? Labelled.split(usualExpressions()) : query.expressions())
                    .stream()
                            .filter(each -> !each.expression().equals(Columns.CALL))
                            .forEach(columns::add);
            query.table().ifPresent(table -> requireMeasurable(table.measure(), collector.computations()));
        }
        counting = query.table()
                .filter(_ -> !query.hasFrames())
                .map(table -> Counting.of(query, table.measure(), hasKeys, columns, collector.computations()));
        comm = query.hasFrames() ? columns.take(collector.collect(shared.comm().get())) : new Reading.Missing();

        try {
            filter = ProbeRequest.allOf(shared.request().filters())
                    .filter(_ -> query.probe().isFiltered())
                    .map(text -> collector.computations().filterOf(text, names.forFilter(labelsIn(text)), assignments));
        } catch (Failure e) {
            filterFailure = Optional.of(e);
            // A condition on a file's name is about the calls that have one.
            filter = Optional.of(Term.of(0)).filter(_ -> isFilteredOut());
        }
    }

    private void addCall() {
        columns.addCall(site.event()
                .filter(event -> event.kind() == Event.Kind.SYSTEM_CALL || event.isOnEveryCall())
                .orElseThrow(() -> new Failure(
                        Columns.CALL + " is a system call, and " + site.title() + " is none",
                        "use it at syscalls:sys_enter_NAME and syscalls:sys_exit_NAME")));
        // A filter may leave the entry's frame out, from which the call's time would be known.
        if (call.isPresent() && !query.shared().request().filters().isEmpty()) {
            Typed.Scalar elapsed =
                    (Typed.Scalar) call.get().variable(Call.ELAPSED).orElseThrow();
            columns.addNumber(Call.ELAPSED, elapsed);
        }
    }

    /** Takes what the call's entry has saved, and says whether the hit goes on. */
    private Term afterTaking(Pairing.Halves halves, boolean isEntryOptional) {
        if (isEntryOptional) {
            return halves.found().alu(AluOp.OR, Term.of(1));
        }
        return site.event().filter(Event::isExitOfFork).isPresent()
                ? ofCondition.valueOf(Call.RESULT).term().choose(halves.taken(), Term.of(0))
                : halves.taken();
    }

    /** Whether the location is sure to have no hit that is shown. */
    boolean isFilteredOut() {
        return filterFailure.isPresent()
                && query.shared().request().probes().stream()
                        .anyMatch(probe -> probe.collects().contains(Columns.CALL));
    }

    boolean measuresTime(int measure) {
        return measure < query.measured().size()
                && collector
                        .computations()
                        .isDuration(query.measured().get(measure).expression());
    }

    /** The values that the probe shows under the names that a filter uses. One that is made from a variable of its own name hides nothing. */
    private Map<String, Typed> labelsIn(String filterText) {
        Map<String, Typed> labels = new HashMap<>();
        for (Labelled shown : query.expressions()) {
            if (shown.isRenamed()
                    && ExpressionText.names(filterText).contains(shown.label())
                    && !(ExpressionText.names(shown.expression()).contains(shown.label())
                            && names.variable(shown.label()).isPresent())) {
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

    /** The entry of the function at whose return the hits are, which for a system call is the kernel's function for that call. */
    public OptionalLong returningFunction() {
        return query.onReturn()
                ? OptionalLong.of(site.point().address())
                : site.event().filter(Event::isCallExit).stream()
                        .flatMap(
                                event -> query
                                        .code()
                                        .symbols()
                                        .entriesOf(HOST.kernel().systemCallPrefix() + event.call(), "")
                                        .stream())
                        .mapToLong(Location::address)
                        .findFirst();
    }

    private Call returnFrom(Vocabulary entry) {
        if (site.event().isPresent()) {
            String typed = query.probe().where().toString();
            throw new Span(typed, query.place().text().length(), typed.length())
                    .error(
                            "an event does not return",
                            "use it at a function; a system call ends at syscalls:sys_exit_NAME");
        }
        if (site.location().isInlined()) {
            throw new Failure("an inlined function has no return to probe", "trace the return of its caller");
        }
        return new FunctionCall(entry, this::keptUntilReturn);
    }

    /** A hook at a return in user code gives the entry's address as its program counter, which is all that a global needs. */
    private Set<Register> keptUntilReturn() {
        if (following().isAny()) {
            return Set.of();
        }
        return query.code().isKernel()
                ? machine.keptUntilReturn(site.point().address())
                : Set.of(HOST.registers().programCounter());
    }

    private Optional<Call> systemCall() {
        return systemCallEntry()
                .map(entry -> new SystemCallEnd(
                        entry.call(),
                        query.code().symbols().namesAt(new Location(entry.address(), Optional.empty()), Map.of())));
    }

    private Optional<Event> systemCallEntry() {
        return site.event()
                .filter(Event::isCallExit)
                .flatMap(event -> machine.kernel().kernel().event(Event.entryOf(event.call())));
    }

    private void requireMeasurable(Measure measure, Computations computations) {
        if (measure.kind().hasSum() || measure.scale().width().isPresent()) {
            query.measured().forEach(typed -> computations.amountOf(typed.expression()));
        }
    }

    private List<String> usualExpressions() {
        if (query.onReturn()) {
            return call.flatMap(ended -> ended.variable(Call.RESULT))
                            .filter(result -> result.type().equals(Type.VOID))
                            .isPresent()
                    ? List.of()
                    : List.of(
                            names.arguments().contains(Call.RESULT)
                                    ? "$" + HOST.calls().returned()
                                    : Call.RESULT);
        }
        if (call.isPresent()) {
            return List.of(Call.RESULT);
        }
        if (query.place() instanceof Place.Any any) {
            return any.struct().equals("sk_buff")
                    ? List.of(Place.Any.OBJECT, "packet(" + Place.Any.OBJECT + ")")
                    : List.of(Place.Any.OBJECT);
        }
        if (site.watched().isPresent()) {
            return List.of(Watched.VALUE, "sym($" + HOST.registers().programCounter() + ") as writer");
        }
        boolean hasRecord = site.event()
                .filter(event ->
                        event.kind() == Event.Kind.RAW && !event.system().equals(Event.RAW_SYSTEM))
                .isPresent();
        return List.of(
                site.isAnywhere()
                        ? "$" + HOST.registers().programCounter()
                        : hasRecord ? "$_sdata" : Columns.DEFAULT_ARGUMENTS);
    }

    /** GDB has no symbols for a file's code, and takes a sample for a frame of single-stepping. */
    private boolean isForGdb() {
        return query.shared().request().isRecorded()
                && query.hasFrames()
                && !query.code().isFile()
                && !site.isAnywhere();
    }

    public Query query() {
        return query;
    }

    /** Why the run's filters have no meaning here. */
    Optional<Failure> filterFailure() {
        return filterFailure;
    }

    Columns columns() {
        return columns;
    }

    /** Whether its hits number the stacks of programs, or else of the kernel. */
    boolean numbersStacks(boolean ofPrograms) {
        return Stream.of(columns.actions(), assignments, condition.stream().toList())
                .flatMap(List::stream)
                .flatMap(term -> term.everyPart().stream())
                .anyMatch(term -> term instanceof Term.Given(Op.NumberStack(boolean isOfProgram))
                        && (isOfProgram || !query.code().isKernel()) == ofPrograms);
    }

    /** Present once the probes have been made. */
    public Optional<ContrastedFunction> contrasted() {
        return contrasted;
    }

    public String title() {
        return query.titleOf(site);
    }

    public Optional<Counting> counting() {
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
            all.add("ret is an argument of " + site.title() + "; its result is in $"
                    + HOST.calls().returned());
        }
        return all;
    }

    /** The schema of this location's frames, or of its table's keys. */
    public HitSchema schema(ProbeInfo probe) {
        return new HitSchema(query.titleOf(site), probe.layout(), probe.event(), columns.all(), comm);
    }

    public boolean isConditionKnownToGdb() {
        return isForGdb()
                && query.probe()
                        .condition()
                        .filter(new GdbSubset(names)::parses)
                        .isPresent();
    }

    /** {@code count} is what adds the hit to its table in the kernel; {@code id} is the id of the location's first probe. */
    Probes probes(Optional<Term> count, int id) {
        Optional<FollowedFunction> followed = Optional.of(following())
                .filter(Following::hasTrails)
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
        contrasted = contrast.map(_ -> new ContrastedFunction(
                query.subject(),
                site.location(),
                following().depth(),
                id,
                query.shared().following()));
        List<Term> assignments = Stream.concat(
                        this.assignments.stream(),
                        contrasted.map(function -> function.choosing(contrast.orElseThrow())).stream())
                .toList();
        List<Term> tests = query.probe().tracks()
                ? List.of(trackingTest())
                : Stream.of(condition, filter).flatMap(Optional::stream).toList();
        Optional<Pairing.Halves> halves = call.flatMap(ended -> ended.pairing()
                .halvesFor(
                        Stream.of(tests, actions, assignments)
                                .flatMap(List::stream)
                                .toList(),
                        // A thread is in one system call at a time, and so a pattern's matches can have equal scripts.
                        query.onReturn() ? id : -query.number(),
                        query.limits().maxKeys()));
        long passCount = query.probe().stops()
                ? 1
                : query.hasFrames() || count.isPresent() ? query.limits().count() : 0;
        // A call that is followed from its entry counts once it has returned.
        boolean countsLater = followed.isPresent() && !query.onReturn();
        Script script = new Collecting(actions, extras(), countsLater ? 0 : passCount);
        if (!assignments.isEmpty()) {
            script = new Assigning(script, assignments);
        }
        boolean isEntryOptional = halves.isPresent()
                && (query.showsCalls()
                        || Pairing.takenIn(Stream.of(tests, actions, assignments)
                                        .flatMap(List::stream)
                                        .filter(term -> !columns.isOfGloss(term)))
                                .isEmpty());
        if (isEntryOptional) {
            script = new Marked(script, Needs.Trait.EVERY_EXIT);
        }
        Optional<Term> test = Stream.concat(
                        halves.map(both -> afterTaking(both, isEntryOptional)).stream(), tests.stream())
                .reduce((first, second) -> first.choose(second, Term.of(0)));
        PlannedProbe own = probe(
                site.point(), test.isPresent() ? new Conditioned(test.get(), script) : script, PlannedProbe.Part.HIT);
        return new Probes(
                contrasted.map(function -> function.probesAround(own)).orElse(List.of(own)),
                halves.filter(_ -> site.event().filter(Event::isUnreachedExit).isEmpty() && !isFilteredOut())
                        .map(both -> entrySaving(both.saving())),
                followed.map(function -> function.partsAround(
                                own,
                                new KnownOnEntry(place).partOf(query.probe().condition()),
                                countsLater ? passCount : 0))
                        .orElse(List.of()));
    }

    /** The scope chooses only where an object is first taken up. Some functions are given a null pointer. */
    private Term trackingTest() {
        boolean isUnscoped = query.probe().marks().contains(ProbeRequest.Mark.UNSCOPED);
        Term takingUp = Stream.of(
                        Optional.of(ofCondition
                                .valueOf(isUnscoped ? "1" : "in_scope(current)")
                                .term()),
                        condition,
                        filter,
                        Optional.of(ofCondition.valueOf(Tracking.ENTRY + " = 1").term()))
                .flatMap(Optional::stream)
                .reduce((first, second) -> first.choose(second, Term.of(0)))
                .orElseThrow();
        return ofCondition
                .valueOf(Place.Any.OBJECT)
                .term()
                .choose(ofCondition.valueOf(Tracking.ENTRY).term().choose(Term.of(1), takingUp), Term.of(0));
    }

    private PlannedProbe entrySaving(Term saving) {
        Script script =
                new Collecting(List.of(new Term.Otherwise(saving, Term.of(0))), Set.of(Collecting.Extra.NO_FRAME), 0);
        return probe(
                systemCallEntry()
                        .<Point>map(entry -> new Point.WholeEvent(machine.kernel(), entry))
                        .orElse(site.point()),
                following().isAny() ? new Marked(script, Needs.Trait.FOLLOWED) : script,
                PlannedProbe.Part.ENTRY);
    }

    private Set<Collecting.Extra> extras() {
        Map<Collecting.Extra, Boolean> own = Map.of(
                Collecting.Extra.ON_RETURN, query.onReturn(),
                Collecting.Extra.INPUTS, isForGdb(),
                Collecting.Extra.NO_FRAME, !query.hasFrames());
        return Stream.concat(columns.extras().stream(), own.keySet().stream().filter(own::get))
                .collect(toSet());
    }

    private PlannedProbe probe(Point point, Script script, PlannedProbe.Part part) {
        boolean mayGoRound = !query.code().isKernel() && (site.location().isCall() || query.onReturn());
        return new PlannedProbe(
                query.number(),
                point,
                true,
                mayGoRound ? new Marked(script, Needs.Trait.ONCE_PER_CALL) : script,
                site.isMatch() ? query.probe().where().toString() : query.titleOf(site),
                new PlannedProbe.Role(site.isMatch(), part, query.probe().isScoped()));
    }
}
