package tracegate.plan.contrast;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.compiler.ir.KeyedAction;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Collector;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.lower.Collecting;
import tracegate.compiler.lang.lower.Conditioned;
import tracegate.compiler.lang.lower.Marked;
import tracegate.plan.follow.Budget;
import tracegate.plan.follow.Kept;
import tracegate.plan.follow.Step;
import tracegate.plan.follow.Subject;
import tracegate.plan.locate.Location;
import tracegate.plan.probe.PlannedProbe;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.result.layout.BitCounts;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.KeyedLayout;
import tracegate.result.values.Trail;

/**
 * The probes that count which branches each group of a function's calls takes. A call has a word with a bit for each branch, in a
 * table under its task and its place on the stack, and its return adds those bits to its group's counters.
 */
public final class ContrastedFunction {
    private static final int BRANCHES_IN_WORD = 56;

    /** The bits above the branches' count the frames that the call has made. */
    private static final long HAS_FRAMES = 1L << BRANCHES_IN_WORD;

    /** The first so many calls that take a branch make a frame there, from which the examples come. */
    private static final int EXAMPLES = 16;

    private static final Term HERE = new Term.Given(new Op.ReadCallPlace());
    private static final Term NO_CALL = Term.of(0);

    // The last word of a key. The words of bits have their own numbers.
    private static final int INNERMOST = -1;
    private static final int GROUP = -2;
    private static final int OUTER = -3;

    // The value of GROUP, and the kinds of row among the counters.
    private static final int TAKEN = 0;
    static final int WITH = 1;
    static final int WITHOUT = 2;

    /** What a probe's frames hold. {@code branch} is empty at the return, where {@code group} says whose call it was. */
    record Part(PlannedProbe probe, Kept kept, Term place, OptionalInt branch, List<Step.Local> locals) {}

    private final List<Branch> branches;
    private final Vocabulary names;
    private final KeyedLayout table;
    private final BitCounts counts;
    private final List<Part> parts = new ArrayList<>();

    /** {@code id} is that of its first probe. */
    public ContrastedFunction(Subject subject, Location entry, int depth, int id, Budget budget) {
        branches = Branch.allOf(subject, entry.address(), depth);
        budget.spend(
                branches.size(),
                "contrasting the calls of " + subject.space().describe(entry.address()),
                "lower the depth of --calls, or name a smaller function");
        names = subject.symbols().namesAt(entry, Map.of());
        table = new KeyedLayout("contrast_" + id, budget.capacity(), 1, 3, 0);
        counts = new BitCounts(id, 3 * words());
    }

    private int words() {
        return Math.ceilDiv(branches.size(), BRANCHES_IN_WORD);
    }

    private Term access(KeyedAction action, Term place, int word, Term... operands) {
        return new Term.Keyed(
                table, action, List.of(Term.Given.currentTask(), place, Term.of(word)), List.of(operands));
    }

    private Term get(Term place, int word) {
        return access(KeyedAction.GET, place, word);
    }

    private Term set(Term place, int word, Term value) {
        return access(KeyedAction.SET, place, word, value);
    }

    /** The numbers are negative, so that they are not those of the expressions that the user wrote. */
    private static Term once(int number, Term value, UnaryOperator<Term> use) {
        return new Term.Let(-number, value, use.apply(new Term.Bound(-number)));
    }

    Term group() {
        return get(NO_CALL, GROUP);
    }

    /** The assignment with which the user's probe puts a call into its group. */
    public Term choosing(Term condition) {
        return new Term.Otherwise(
                set(NO_CALL, GROUP, condition.choose(Term.of(WITH), Term.of(WITHOUT))),
                new Term.Note(ControlLayout.Counter.BAD_ADDRESS));
    }

    /** All of them, in the order in which those at one place must run. The first branch is the entry, which every call takes. */
    public List<PlannedProbe> probesAround(PlannedProbe hit) {
        List<PlannedProbe> probes = new ArrayList<>();
        probes.add(around(
                hit,
                false,
                silent(
                        Term.of(1),
                        false,
                        set(HERE, OUTER, get(NO_CALL, INNERMOST).plus(1)),
                        set(NO_CALL, INNERMOST, HERE),
                        set(HERE, 0, Term.of(1)))));
        probes.add(hit.with(new Marked(hit.script(), Needs.Trait.FOLLOWED)));
        IntStream.range(0, words()).forEach(word -> probes.add(adding(hit, word)));
        probes.add(around(
                hit,
                true,
                silent(
                        Term.of(1),
                        true,
                        set(NO_CALL, GROUP, Term.of(0)),
                        once(
                                1,
                                get(HERE, OUTER),
                                outer -> outer.choose(set(NO_CALL, INNERMOST, outer.plus(-1)), Term.of(0))),
                        set(HERE, OUTER, Term.of(0)))));
        IntStream.range(1, branches.size()).forEach(branch -> probes.add(inside(hit, branch)));
        return probes;
    }

    private static Script silent(Term condition, boolean onReturn, Term... actions) {
        return new Conditioned(
                condition,
                new Collecting(
                        List.of(actions),
                        onReturn
                                ? Set.of(Collecting.Extra.NO_FRAME, Collecting.Extra.ON_RETURN)
                                : Set.of(Collecting.Extra.NO_FRAME),
                        0));
    }

    private static PlannedProbe around(PlannedProbe hit, boolean onReturn, Script script) {
        return hit.helper(
                onReturn ? PlannedProbe.Part.CLOSING : PlannedProbe.Part.OPENING,
                hit.address(),
                new Marked(new Marked(script, Needs.Trait.FOLLOWED), Needs.Trait.PAIRED));
    }

    /** At the return. It makes a frame only if a branch of its word has. */
    private PlannedProbe adding(PlannedProbe hit, int word) {
        Term condition = once(
                1,
                get(HERE, word),
                bits -> bits.choose(
                        once(
                                2,
                                set(HERE, word, Term.of(0)),
                                _ -> once(
                                        3,
                                        group(),
                                        group -> once(
                                                4,
                                                group.compare(Relation.EQ, Term.of(WITH))
                                                        .choose(
                                                                counting(WITH, word, bits),
                                                                group.choose(
                                                                        counting(WITHOUT, word, bits), Term.of(0))),
                                                _ -> bits.alu(AluOp.RSH, Term.of(BRANCHES_IN_WORD))))),
                        Term.of(0)));
        Kept kept = new Kept(new Collector(names, 1)).word(HERE).word(group());
        parts.add(new Part(
                around(hit, true, kept.scriptIf(condition, Set.of(Collecting.Extra.ON_RETURN), 0)),
                kept,
                HERE,
                OptionalInt.empty(),
                List.of()));
        return parts.getLast().probe();
    }

    private Term counting(int kind, int word, Term bits) {
        return new Term.CountBits(counts, kind * words() + word, bits);
    }

    private PlannedProbe inside(PlannedProbe hit, int index) {
        Branch branch = branches.get(index);
        int word = index / BRANCHES_IN_WORD;
        Term bit = Term.of(1L << index % BRANCHES_IN_WORD);
        Kept kept = new Kept(new Collector(names, 1)).word(get(NO_CALL, INNERMOST));
        List<Step.Local> locals = branch.lines().stream()
                .flatMap(lines -> lines.at(branch.graph().at(branch.probed()), kept).stream())
                .filter(start -> start.kind() == Step.LineStart.Kind.STATEMENT
                        && start.position() instanceof Trail.InSource own
                        && branch.position() instanceof Trail.InSource shown
                        && own.line() == shown.line())
                .findFirst()
                .map(Step.LineStart::locals)
                .orElse(List.of());
        Term isExample =
                locals.isEmpty() ? Term.of(0) : counting(TAKEN, word, bit).compare(Relation.LT, Term.of(EXAMPLES));
        Term condition = once(
                1,
                get(NO_CALL, INNERMOST),
                call -> call.choose(
                        get(call, word)
                                .alu(AluOp.AND, bit)
                                .choose(
                                        Term.of(0),
                                        once(
                                                2,
                                                isExample,
                                                makesFrame -> once(
                                                        3,
                                                        access(
                                                                word == 0
                                                                        ? KeyedAction.ADD_IF_PRESENT
                                                                        : KeyedAction.ADD,
                                                                call,
                                                                word,
                                                                makesFrame
                                                                        .alu(AluOp.MUL, Term.of(HAS_FRAMES))
                                                                        .alu(AluOp.OR, bit)),
                                                        _ -> makesFrame))),
                        Term.of(0)));
        parts.add(new Part(
                hit.helper(PlannedProbe.Part.TRAIL_STEP, branch.probed(), kept.stepIf(condition)),
                kept,
                get(NO_CALL, INNERMOST),
                OptionalInt.of(index),
                locals));
        return parts.getLast().probe();
    }

    List<Part> parts() {
        return parts;
    }

    List<Branch> branches() {
        return branches;
    }

    public BitCounts counts() {
        return counts;
    }

    /** How many calls of the group have taken the branch. {@code memory} is that of {@link #counts}. */
    long takenBy(int group, int branch, MemorySegment memory) {
        return memory.get(
                JAVA_LONG, BitCounts.offsetOf(group * words() + branch / BRANCHES_IN_WORD, branch % BRANCHES_IN_WORD));
    }
}
