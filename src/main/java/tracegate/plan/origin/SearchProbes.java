package tracegate.plan.origin;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import tracegate.arch.Transfer;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.compiler.ir.KeyedAction;
import tracegate.compiler.lang.check.Collector;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.lower.Collecting;
import tracegate.compiler.lang.lower.Marked;
import tracegate.plan.follow.Kept;
import tracegate.plan.follow.Step;
import tracegate.plan.follow.Subject;
import tracegate.plan.locate.Location;
import tracegate.plan.probe.PlannedProbe;
import tracegate.plan.probe.Point;
import tracegate.platform.bpf.AluOp;
import tracegate.result.data.Datum;
import tracegate.result.layout.KeyedLayout;
import tracegate.target.space.KernelSpace;

/**
 * Makes the probes of a search. They act only in a thread that is inside the outermost function. An entry for the thread counts how deep
 * it is in that function, and above that count the frames that it has made, so that a missing frame shows.
 */
final class SearchProbes {
    /** The probes that are there throughout. */
    static final int MAX_FIXED = 5;

    static final long FRAME = 1 << 16;
    private static final int CAPACITY = 1 << 14;
    private static final int MESSAGE_SIZE = 256;

    /** What a probe's frames say. */
    sealed interface Meaning {}

    record Entered() implements Meaning {}

    record Left() implements Meaning {}

    record Seen(Lookout lookout, List<Step.LineStart> lines) implements Meaning {}

    /** {@code index} is that of the text among the frame's values. */
    record Said(int index) implements Meaning {}

    record Part(PlannedProbe probe, Kept kept, Meaning meaning) {}

    /** Every probe keeps the thread's entry as its first value. */
    static long entryIn(Kept.Values values) {
        return values.all().getFirst() instanceof Datum.Int entry ? entry.value() : 0;
    }

    private final PlannedProbe hit;
    private final Suspect root;
    private final Vocabulary names;

    /** {@code hit} is the probe that the user named. */
    SearchProbes(PlannedProbe hit, Suspect root) {
        this.hit = hit;
        this.root = root;
        this.names = root.subject.symbols().namesAt(root.subject.entryAt(root.graph.entry()), Map.of());
    }

    private static Term access(KeyedAction action, Term... operands) {
        return new Term.Keyed(
                new KeyedLayout("searching", CAPACITY, 1, 1, 0),
                action,
                List.of(Term.Given.currentTask()),
                List.of(operands));
    }

    private static Term add(long amount) {
        return access(KeyedAction.ADD_IF_PRESENT, Term.of(amount));
    }

    private static Term enter() {
        return access(KeyedAction.ADD, Term.of(FRAME + 1));
    }

    private static Term depth() {
        return access(KeyedAction.GET).alu(AluOp.AND, Term.of(FRAME - 1));
    }

    List<Part> fixed() {
        Kept entering = new Kept(new Collector(names, 1)).word(enter());
        Kept leaving = new Kept(new Collector(names, 1))
                .word(add(FRAME - 1))
                .word(Term.Given.register(HOST.calls().returned()));
        leaving.perform(depth().choose(Term.of(0), access(KeyedAction.SET, Term.of(0))));
        long entry = root.graph.entry();
        List<Part> parts = new ArrayList<>(List.of(
                new Part(
                        hit.helper(
                                PlannedProbe.Part.OPENING,
                                entry,
                                new Marked(entering.scriptIf(Term.of(1), Set.of(), 0), Needs.Trait.ONCE_PER_CALL)),
                        entering,
                        new Entered()),
                new Part(
                        hit.helper(
                                PlannedProbe.Part.CLOSING,
                                entry,
                                leaving.scriptIf(depth(), Set.of(Collecting.Extra.ON_RETURN), 0)),
                        leaving,
                        new Left())));
        if (root.subject.space() instanceof KernelSpace kernel) {
            atEvent(kernel, "netlink:netlink_extack", "args.msg").ifPresent(parts::add);
            atEvent(kernel, "printk:console", "str(args.text, args.len)").ifPresent(parts::add);
            inLogOfMount().ifPresent(parts::add);
        }
        return parts;
    }

    List<Part> of(Lookout lookout) {
        Lookout.Contents contents = lookout.contentsFor(new Kept(new Collector(names, 1)).word(add(FRAME)));
        return lookout.posts().stream()
                .map(post -> inside(
                        new Point.Instruction(hit.point().space(), post),
                        lookout.isMeant(),
                        contents.kept(),
                        new Seen(lookout, contents.lines())))
                .toList();
    }

    private Part inside(Point point, Term isMeant, Kept kept, Meaning meaning) {
        Term condition = isMeant.choose(depth(), Term.of(0));
        Script script =
                point instanceof Point.Instruction ? kept.stepIf(condition) : kept.scriptIf(condition, Set.of(), 0);
        PlannedProbe.Role role = new PlannedProbe.Role(
                false, PlannedProbe.Part.TRAIL_STEP, hit.role().isScoped());
        return new Part(new PlannedProbe(hit.number(), point, true, script, hit.where(), role), kept, meaning);
    }

    private Part saying(Point point, Vocabulary there, String text) {
        Kept kept = new Kept(new Collector(there, MESSAGE_SIZE)).word(add(FRAME));
        return inside(point, Term.of(1), kept, new Said(kept.expression(text)));
    }

    private Optional<Part> atEvent(KernelSpace space, String name, String text) {
        return space.kernel()
                .event(name)
                .map(event -> saying(
                        new Point.WholeEvent(space, event),
                        root.subject.symbols().namesAt(new Location(event.address(), Optional.empty()), Map.of()),
                        text));
    }

    /** For a caller of fsconfig, logfc does not print its line. It keeps the line with a letter for its level before it. */
    private Optional<Part> inLogOfMount() {
        Subject subject = root.subject;
        return subject.symbols().entriesOf("logfc", "").stream()
                .flatMap(entry -> subject.functionAt(entry.address()).stream())
                .flatMap(code -> code.instructions().stream()
                        .filter(each -> each.isCall()
                                && code.transferOf(each).orElse(null) instanceof Transfer.Direct(long target)
                                && subject.space().describe(target).equals("kasprintf")))
                .findFirst()
                .map(call -> saying(
                        new Point.Instruction(subject.space(), call.end()),
                        names,
                        "(char *) $" + HOST.calls().result() + " + 2"));
    }
}
