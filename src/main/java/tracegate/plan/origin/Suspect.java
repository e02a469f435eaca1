package tracegate.plan.origin;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.arch.FlowGraph;
import tracegate.arch.FunctionCode;
import tracegate.arch.Instruction;
import tracegate.arch.RegisterFate;
import tracegate.arch.Transfer;
import tracegate.plan.follow.Callees;
import tracegate.plan.follow.LineStarts;
import tracegate.plan.follow.Subject;
import tracegate.platform.support.Lazy;

/** A function in which an error may have been made, and those of its calls from which it may have got the error. */
final class Suspect {
    private static final int MAX_TAIL_CALLS = 2;
    private static final int MAX_RETURNS = 24;

    final Subject subject;
    final FlowGraph graph;
    final Callees.Callee declared;
    /** The kernel allows no probe in a function that was declared inline. Its calls are then seen at the returns of its callees. */
    final boolean isBlind;

    private final Map<Long, List<Long>> returnsTo = new HashMap<>();
    private final Map<Long, Site> sites = new LinkedHashMap<>();
    private final Lazy<Optional<LineStarts>> lines;

    /**
     * A call whose result is used, or a jump in place of a last call.
     *
     * @param needsOwnProbe whether a hit after the call would not tell that it was made, or where it led
     */
    record Site(Instruction instruction, Transfer transfer, boolean needsOwnProbe) {
        boolean isTail() {
            return !instruction.isCall();
        }

        long address() {
            return instruction.address();
        }

        /** Where its hit is complete. */
        long end() {
            return isTail() ? address() : instruction.end();
        }

        List<Long> probes() {
            return needsOwnProbe ? List.of(address(), end()) : List.of(end());
        }
    }

    Suspect(Subject subject, FunctionCode code, Callees.Callee declared) {
        this.subject = subject;
        this.graph = new FlowGraph(code, List.of());
        this.declared = declared;
        this.isBlind = !subject.space().takesProbes(code.entry());
        for (Instruction each : graph.instructions()) {
            graph.callAt(each)
                    .filter(_ -> !each.isCall() || isResultUsed(each))
                    .ifPresent(transfer -> sites.put(
                            each.address(),
                            new Site(
                                    each,
                                    transfer,
                                    each.isCall()
                                            && (transfer instanceof Transfer.Indirect || graph.isJoin(each.end())))));
        }
        for (Site site : sites()) {
            if (isBlind && !site.isTail() && site.transfer() instanceof Transfer.Direct(long target)) {
                returnsTo.put(
                        site.end(),
                        returnsOf(target, MAX_TAIL_CALLS)
                                .distinct()
                                .limit(MAX_RETURNS)
                                .toList());
            }
        }
        lines = new Lazy<>(() -> Optional.of(subject.rowsOf(graph.entry()))
                .filter(rows -> !rows.isEmpty() && !isBlind)
                .map(rows -> new LineStarts(subject, graph, rows)));
    }

    private Stream<Long> returnsOf(long function, int tailCalls) {
        return subject
                .functionAt(function)
                .filter(_ -> tailCalls >= 0 && subject.space().takesProbes(function))
                .map(code -> new FlowGraph(code, List.of()))
                .stream()
                .flatMap(callee -> callee.instructions().stream()
                        .filter(callee::isExit)
                        .flatMap(exit -> switch (callee.callAt(exit).orElse(null)) {
                            case null -> Stream.of(exit.address());
                            case Transfer.Direct(long target) -> returnsOf(target, tailCalls - 1);
                            default -> Stream.empty();
                        }));
    }

    /** Where the probes go that see the function come to this instruction. */
    List<Long> postsFor(long address) {
        return isBlind ? returnsTo.getOrDefault(address, List.of()) : List.of(address);
    }

    int postsFor(Collection<Long> addresses) {
        return addresses.stream().mapToInt(address -> postsFor(address).size()).sum();
    }

    private boolean isResultUsed(Instruction call) {
        RegisterFate fate = RegisterFate.of(HOST.calls().result(), graph, call.end());
        return fate.isRead() || fate.reachesReturn();
    }

    Collection<Site> sites() {
        return sites.values();
    }

    Optional<Site> siteAt(long address) {
        return Optional.ofNullable(sites.get(address));
    }

    /** The probes of its sites, in sets that have no more than {@code room}. There is always one set. */
    List<Set<Long>> batches(int room) {
        List<Set<Long>> batches = new ArrayList<>(List.of(new HashSet<>()));
        for (Site site : sites()) {
            if (postsFor(batches.getLast()) + postsFor(site.probes()) > room) {
                batches.add(new HashSet<>());
            }
            batches.getLast().addAll(site.probes());
        }
        return batches;
    }

    /** Empty without DWARF. */
    Optional<LineStarts> lines() {
        return lines.get();
    }
}
