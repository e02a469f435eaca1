package tracegate.plan.follow;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import tracegate.arch.FunctionCode;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.compiler.lang.check.Collector;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.lower.Collecting;
import tracegate.compiler.lang.lower.Marked;
import tracegate.plan.locate.Location;
import tracegate.plan.probe.PlannedProbe;
import tracegate.plan.request.Following;
import tracegate.platform.support.Failure;

/**
 * The probes that follow the calls of one function, around the probe that the user named. If the user's probe is at the entry,
 * it opens a call when its condition holds. If it is at the return, it picks among the calls that another probe has opened.
 */
public final class FollowedFunction {
    private final Subject subject;
    private final Vocabulary names;
    private final StepPlanner planner;
    private final List<Body> bodies;
    private final boolean isChosenAtReturn;
    private final Kept own;
    private final Term ownValue;

    /** What a frame says of a call. */
    sealed interface Event {
        /** {@code isChosen} is false until the return has been looked at. */
        record Opened(boolean isChosen) implements Event {}

        record Stepped(Body body, Step step) implements Event {}

        record Returned(boolean isChosen) implements Event {}

        /** Another has begun in its place, so it was left by an exception or the like. */
        record Abandoned() implements Event {}
    }

    /** A tracepoint, and the meaning of its frames. {@code value} is what they have the call's value as. */
    public static final class Part {
        private final PlannedProbe probe;
        final FollowedFunction function;
        final Event event;
        final Kept kept;
        final Term value;

        private Part(PlannedProbe probe, FollowedFunction function, Event event, Kept kept, Term value) {
            this.probe = probe;
            this.function = function;
            this.event = event;
            this.kept = kept;
            this.value = value;
        }

        public PlannedProbe probe() {
            return probe;
        }
    }

    /** {@code collector} belongs to the user's probe, whose frames also get what {@link #actions} keep. */
    public FollowedFunction(
            Subject subject,
            Location entry,
            Following following,
            boolean isChosenAtReturn,
            Collector collector,
            Budget budget) {
        FunctionCode code = subject.functionAt(entry.address()).orElseThrow();
        this.subject = subject;
        this.names = subject.symbols().namesAt(entry, Map.of());
        this.isChosenAtReturn = isChosenAtReturn;
        this.planner = new StepPlanner(subject, names, budget);
        this.bodies = planner.plan(code, following);
        this.ownValue =
                isChosenAtReturn ? calls().valueAt(OpenCalls.HERE) : calls().open(OpenCalls.HERE, calls().newValue());
        this.own =
                isChosenAtReturn ? withResult(new Kept(collector).word(ownValue)) : new Kept(collector).word(ownValue);
    }

    /** Throws unless calls can be followed from there. */
    public static void requireEntry(Subject subject, Location entry, Following following) {
        if (entry.isInlined()
                || entry.usdt().isPresent()
                || subject.functionAt(entry.address()).isEmpty()) {
            throw new Failure(
                    following.option() + " follows the calls of a function, and this is "
                            + (entry.isInlined() ? "inlined code" : "not a function's entry"),
                    entry.isInlined()
                            ? "follow the function that it is inlined in"
                            : "name a function, or FUNCTION%return");
        }
    }

    private static Kept withResult(Kept kept) {
        return kept.word(Term.Given.register(HOST.calls().returned()));
    }

    Subject subject() {
        return subject;
    }

    Body root() {
        return bodies.getFirst();
    }

    private OpenCalls calls() {
        return root().calls();
    }

    /** For the user's probe to add to its own. */
    public List<Term> actions() {
        return own.actions();
    }

    /**
     * All of them, in the order in which those at one place must run.
     *
     * @param hit the user's probe
     * @param atEntry what is known at the entry of whether a return will be chosen
     * @param passCount ends the run once so many calls that were chosen at their entries have returned
     */
    public List<Part> partsAround(PlannedProbe hit, Term atEntry, long passCount) {
        PlannedProbe marked = hit.with(new Marked(hit.script(), Needs.Trait.FOLLOWED));
        Term closing = calls().close(OpenCalls.HERE);
        List<Part> parts = new ArrayList<>();
        parts.add(helper(hit, new Event.Abandoned(), closing, OpenCalls.CLOSED, 0));
        if (isChosenAtReturn) {
            Term opening = calls().open(OpenCalls.HERE, calls().newValue());
            parts.add(helper(hit, new Event.Opened(false), atEntry, opening, 0));
        }
        Event event = isChosenAtReturn ? new Event.Returned(true) : new Event.Opened(true);
        parts.add(new Part(marked, this, event, own, ownValue));
        parts.add(helper(hit, new Event.Returned(false), closing, OpenCalls.CLOSED, passCount));
        parts.addAll(partsIn(bodies, hit));
        return parts;
    }

    /** For the functions that indirect calls have led to since the last time. {@code known} is any of this function's parts. */
    List<Part> partsBehindPointers(Part known) {
        return partsIn(planner.planPointed(), known.probe());
    }

    private List<Part> partsIn(List<Body> some, PlannedProbe hit) {
        List<Part> parts = new ArrayList<>();
        for (Body body : some) {
            if (!subject.isKernel() && !body.equals(root()) && !body.graph().startsWithLoop()) {
                parts.add(forgetting(hit, body));
            }
            body.steps()
                    .forEach(step -> step.script()
                            .map(script -> hit.helper(PlannedProbe.Part.TRAIL_STEP, step.address(), script))
                            .ifPresent(probe -> parts.add(
                                    new Part(probe, this, new Event.Stepped(body, step), step.kept(), step.value()))));
        }
        return parts;
    }

    /** A probe at a callee's entry that closes a call which an exception has left. It makes no frame. */
    private Part forgetting(PlannedProbe hit, Body callee) {
        Script script = new Collecting(List.of(callee.calls().closeIfLeft()), Set.of(Collecting.Extra.NO_FRAME), 0);
        return new Part(
                hit.helper(PlannedProbe.Part.TRAIL_STEP, callee.graph().entry(), new Marked(script, Needs.Trait.STEP)),
                this,
                new Event.Abandoned(),
                new Kept(new Collector(names, 1)),
                OpenCalls.CLOSED);
    }

    private Part helper(PlannedProbe hit, Event event, Term condition, Term value, long passCount) {
        boolean isReturn = event instanceof Event.Returned;
        Kept kept = new Kept(new Collector(names, 1)).word(value);
        Script script = (isReturn ? withResult(kept) : kept)
                .scriptIf(condition, isReturn ? Set.of(Collecting.Extra.ON_RETURN) : Set.of(), passCount);
        PlannedProbe.Part part = isReturn ? PlannedProbe.Part.CLOSING : PlannedProbe.Part.OPENING;
        return new Part(
                hit.helper(part, hit.address(), new Marked(script, Needs.Trait.FOLLOWED)), this, event, kept, value);
    }
}
