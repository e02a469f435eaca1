package tracegate.engine.probe;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import tracegate.compiler.backend.HookContext;
import tracegate.compiler.backend.Postponement;
import tracegate.compiler.backend.TracepointCompiler.Unit;
import tracegate.engine.hook.Companion;
import tracegate.engine.hook.Hook;
import tracegate.engine.host.Host;
import tracegate.engine.standby.Team;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Rejection;
import tracegate.platform.support.Failure;

/** Makes the probes of one hook, which share a program, its companions, its standbys and its finishers. */
final class Loader {

    private final Host host;
    private final SharedMaps shared;

    /**
     * What is to run on a hook.
     *
     * @param staffing empty if the hook has no room for standbys
     * @param fearsInterrupts whether it needs standbys even where no other task can preempt it
     */
    record Order(
            Hook hook,
            List<Unit> units,
            List<Companion> companions,
            List<BpfMap> maps,
            Optional<Team.Staffing> staffing,
            boolean fearsInterrupts) {}

    Loader(Host host, SharedMaps shared) {
        this.host = host;
        this.shared = shared;
    }

    /** Gives the units' probes, not yet attached. */
    List<Probe> load(Order order) {
        Hook hook = order.hook();
        try {
            Loaded main = load(hook, order.units(), order);
            List<List<Hook>> finishers = main.compiled().code().usesMap(Postponement.MAP)
                    ? hook.relatives().finishers()
                    : List.of();
            List<Supplier<List<Link>>> steps = List.of(
                    () -> attachWithin(order.companions(), main),
                    () -> Link.atEach(hook.relatives().twins(), twin -> attachRelative(twin, order)),
                    () -> attachFinishers(finishers, order));
            Attachment attachment =
                    new Attachment(main, () -> Link.inOrder(hook.runsNewestFirst() ? steps.reversed() : steps));
            Hook used = main.verified()
                    .refusal()
                    .map(refusal -> slowed(hook, refusal))
                    .orElse(hook);
            return main.verified().units().stream()
                    .map(each -> new Probe(used, each, attachment))
                    .toList();
        } catch (Rejection e) {
            throw e.at(hook.description());
        }
    }

    /** A companion pairs the hits of two programs by their order, which a standby would upset. */
    private Loaded load(Hook hook, List<Unit> units, Order order) {
        boolean isSystemCall = hook.kind().type() == ProgramKind.PERF_TRACEPOINT.type()
                || hook.context().setting() == HookContext.Setting.KERNEL_WITH_WAITING;
        Optional<Team> team = order.staffing()
                .filter(_ -> order.companions().isEmpty()
                        && !hook.isDispatched()
                        && (host.preemption().isAtRisk(hook.kind(), isSystemCall)
                                || (order.fearsInterrupts() && hook.kind().isRawTracepoint())))
                .map(staffing -> host.roster()
                        .newTeam(
                                staffing, hook.runsNewestFirst(), hook.context().result()));
        return Loaded.of(hook, units, order.maps(), shared, team);
    }

    private static Hook slowed(Hook hook, String refusal) {
        return hook.warning(
                "it runs in the cautious form, which is slower, because the verifier refused the fast one: " + refusal);
    }

    /** Attaches the program inside these companions, of which the first is the innermost. */
    private static List<Link> attachWithin(List<Companion> companions, Loaded main) {
        return companions.isEmpty()
                ? main.attach()
                : companions
                        .getLast()
                        .attach(
                                () -> attachWithin(companions.subList(0, companions.size() - 1), main),
                                main.compiled().frame());
    }

    /** In the first of these ways that the kernel accepts. */
    private List<Link> attachFinishers(List<List<Hook>> ways, Order order) {
        try {
            return ways.isEmpty() ? List.of() : Link.atEach(ways.getFirst(), hook -> attachFinisher(hook, order));
        } catch (Failure e) {
            if (ways.size() == 1) {
                throw e;
            }
            return attachFinishers(ways.subList(1, ways.size()), order);
        }
    }

    /** A finisher's skips are no losses. A hit that it leaves is counted as unfinished. */
    private List<Link> attachFinisher(Hook hook, Order order) {
        return List.of(Link.counting(attachRelative(hook, order), () -> 0));
    }

    private List<Link> attachRelative(Hook hook, Order order) {
        Loaded relative = load(
                hook,
                order.units().stream()
                        .map(unit -> new Unit(unit.script(), unit.target().on(hook.context())))
                        .toList(),
                order);
        Link program =
                Link.counting(List.of(relative::close), relative.verified().program()::skippedHits);
        return Link.inOrder(List.of(() -> List.of(program), relative::attach));
    }
}
