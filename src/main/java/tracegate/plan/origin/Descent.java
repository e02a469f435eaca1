package tracegate.plan.origin;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.SequencedSet;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.arch.Endings;
import tracegate.arch.FlowGraph;
import tracegate.plan.follow.Callees;
import tracegate.plan.follow.LineLog;
import tracegate.plan.origin.FailedCall.Made;
import tracegate.result.values.Trail;

/** The search for an error's origin: the calls that have been blamed so far, and what has to be seen of the last to go further. */
final class Descent {
    private static final int MAX_DEPTH = 40;
    private static final int MAX_NARROWINGS = 3;
    private static final int MAX_LINES = 15;

    /** What a failure has done for the search. */
    enum Progress {
        /** The failure took another way than the one that the search is following. */
        NONE,
        SOME,
        DONE
    }

    /** {@code callee} is empty if it takes no probes. */
    private record Link(
            Suspect caller,
            Suspect.Site site,
            OptionalLong target,
            long result,
            ResultShape shape,
            Callees.Callee declared,
            Optional<Suspect> callee) {}

    /** What is being found out about the last function. */
    private enum Stage {
        CALLS,
        WAY,
        LINES
    }

    private final Suspects suspects;
    private final Suspect root;
    private final int limit;
    private final List<Link> chain = new ArrayList<>();
    private OptionalLong rootResult = OptionalLong.empty();
    private Stage stage = Stage.CALLS;
    private int batch;
    private int narrowings;
    private Set<Long> extra = new HashSet<>();
    private boolean isUnprobed;
    private Optional<LineLog.Decision> decision = Optional.empty();

    /** {@code limit} is how many lookouts there may be at once. */
    Descent(Suspects suspects, Suspect root, int limit) {
        this.suspects = suspects;
        this.root = root;
        this.limit = limit;
    }

    private Suspect last() {
        return chain.isEmpty() ? root : chain.getLast().callee().orElseThrow();
    }

    private Set<Lookout> ofChain() {
        return chain.stream()
                .flatMap(link -> Stream.of(link.site().address(), link.site().end())
                        .map(address -> new Lookout(link.caller(), address, false)))
                .collect(Collectors.toSet());
    }

    private int room() {
        return limit - postsOf(ofChain());
    }

    private static int postsOf(Collection<Lookout> lookouts) {
        return lookouts.stream().mapToInt(lookout -> lookout.posts().size()).sum();
    }

    private Set<Lookout> ofLast() {
        Stream<Long> ofCalls = stage == Stage.CALLS ? last().batches(room()).get(batch).stream() : Stream.empty();
        return Stream.concat(ofCalls, extra.stream())
                .map(address -> new Lookout(last(), address, stage == Stage.LINES))
                .collect(Collectors.toSet());
    }

    /** With {@code looksAhead}, the room that is left goes to the functions that the last one calls, so that one failure can lead further. */
    Set<Lookout> wanted(boolean looksAhead) {
        Map<Long, Lookout> wanted = new HashMap<>();
        Stream.concat(ofChain().stream(), ofLast().stream()).forEach(lookout -> wanted.put(lookout.address(), lookout));
        Set<Suspect> reached = new HashSet<>();
        for (Deque<Suspect> waiting =
                        new ArrayDeque<>(looksAhead && stage == Stage.CALLS ? List.of(last()) : List.of());
                !waiting.isEmpty(); ) {
            for (Suspect callee : suspects.calledBy(waiting.remove())) {
                Set<Long> probes = callee.batches(Integer.MAX_VALUE).getFirst();
                if (reached.add(callee) && postsOf(wanted.values()) + callee.postsFor(probes) <= limit) {
                    probes.forEach(address -> wanted.putIfAbsent(address, new Lookout(callee, address, false)));
                    waiting.add(callee);
                }
            }
        }
        return Set.copyOf(wanted.values());
    }

    /** {@code tried} are the lookouts that there were meant to be throughout the call. */
    Progress take(FailedCall outermost, Set<Lookout> tried) {
        if (rootResult.isPresent() && !outermost.shape().areEqual(rootResult.getAsLong(), outermost.result())) {
            return Progress.NONE;
        }
        Optional<FailedCall> innermost = Optional.of(outermost);
        for (Link link : chain) {
            innermost = innermost.flatMap(caller -> caller.calls().reversed().stream()
                    .filter(call -> call.site().equals(link.site()))
                    .findFirst()
                    .filter(call ->
                            call.target().equals(link.target()) && link.shape().areEqual(call.result(), link.result()))
                    .map(call -> enter(link, call, caller)));
        }
        if (innermost.isEmpty()) {
            return Progress.NONE;
        }
        rootResult = OptionalLong.of(outermost.result());
        while (innermost.isPresent() && tried.containsAll(ofLast())) {
            innermost = examine(innermost.get());
        }
        return innermost.isEmpty() ? Progress.DONE : Progress.SOME;
    }

    private static FailedCall enter(Link link, Made call, FailedCall caller) {
        return new FailedCall(
                link.callee().orElseThrow(),
                call.result(),
                link.shape(),
                call.during(),
                call.callPlace(),
                caller.watched());
    }

    /** Gives the call to examine next, which may be the same one. Empty once the search is over. */
    private Optional<FailedCall> examine(FailedCall call) {
        if (stage != Stage.CALLS) {
            return stage == Stage.WAY ? chooseLines(call) : readLines(call);
        }
        return switch (new Blame(call, made -> shapeOf(made, call)).verdict()) {
            case Blame.Culprit(Made made) -> descend(made, call);
            case Blame.Doubt(Made made) -> watchWayAfter(made, call) ? Optional.of(call) : descend(made, call);
            case Blame.Itself _ -> {
                SequencedSet<Long> possible = call.possibleFrom(-1);
                Set<Long> asked = last().batches(room()).get(batch);
                isUnprobed |= last().sites().stream()
                        .anyMatch(site -> asked.containsAll(site.probes())
                                && !call.watched().contains(site.end())
                                && possible.contains(site.address()));
                extra = new HashSet<>();
                narrowings = 0;
                yield ++batch < last().batches(room()).size() ? Optional.of(call) : chooseLines(call);
            }
        };
    }

    private ResultShape shapeOf(Made made, FailedCall caller) {
        return made.site().isTail()
                ? caller.shape()
                : ResultShape.of(suspects.declarationOf(made))
                        .asUsedAt(caller.function().graph, made.site().end());
    }

    /** False if there is nothing more to see. */
    private boolean watchWayAfter(Made made, FailedCall call) {
        int spare = room() - postsOf(ofLast());
        return !last().isBlind
                && narrowings++ < MAX_NARROWINGS
                && extra.addAll(evenly(branchesAmong(call.possibleFrom(made.own()), call), spare));
    }

    private static List<Long> branchesAmong(Collection<Long> possible, FailedCall call) {
        return possible.stream()
                .filter(address -> call.function().graph.startsBlock(address)
                        && !call.watched().contains(address))
                .toList();
    }

    private static List<Long> evenly(List<Long> all, int count) {
        return all.size() <= count
                ? all
                : IntStream.range(0, count)
                        .mapToObj(i -> all.get((int) ((long) i * all.size() / count)))
                        .toList();
    }

    private Optional<FailedCall> descend(Made made, FailedCall caller) {
        Link link = new Link(
                caller.function(),
                made.site(),
                made.target(),
                made.result(),
                shapeOf(made, caller),
                suspects.declarationOf(made),
                made.target().stream()
                        .boxed()
                        .filter(_ -> chain.size() < MAX_DEPTH)
                        .flatMap(target -> suspects.at(target).stream())
                        .findFirst());
        chain.add(link);
        batch = 0;
        narrowings = 0;
        extra = new HashSet<>();
        isUnprobed = link.callee().isEmpty();
        return link.callee().map(_ -> enter(link, made, caller));
    }

    /** Where more lines can have run than there is room for, a few failures first narrow the way down. */
    private Optional<FailedCall> chooseLines(FailedCall call) {
        if (last().lines().isEmpty()) {
            return Optional.empty();
        }
        SequencedSet<Long> possible = call.possibleFrom(-1);
        List<Long> starts = possible.stream()
                .filter(address -> last().lines().get().hasAny(last().graph.at(address)))
                .toList();
        List<Long> branches = branchesAmong(possible, call);
        if (starts.size() <= room() || branches.isEmpty() || narrowings++ == MAX_NARROWINGS) {
            stage = Stage.LINES;
            extra = starts.stream().limit(room()).collect(Collectors.toSet());
        } else {
            stage = Stage.WAY;
            extra = call.sights().reversed().stream()
                    .map(Lookout.Sight::address)
                    .distinct()
                    .limit(room() / 2)
                    .collect(Collectors.toCollection(HashSet::new));
            extra.addAll(evenly(branches, room() - extra.size()));
        }
        return Optional.of(call);
    }

    private Optional<FailedCall> readLines(FailedCall call) {
        FlowGraph graph = last().graph;
        LineLog log = new LineLog();
        long before = graph.entry();
        for (Lookout.Sight sight : call.sights()) {
            log.add(
                    sight.lines(),
                    sight.values(),
                    () -> Endings.isSettledAt(graph, sight.address(), sight.knowing(call.result(), call.shape())),
                    sight.address() == graph.entry() || graph.runsInto(before, sight.address()),
                    sight.address() - before <= 0);
            before = sight.address();
        }
        decision = log.decision(MAX_LINES);
        return Optional.empty();
    }

    /** Whether no call of the last function is to blame, although its lines may still be unknown. */
    boolean hasOrigin() {
        return stage != Stage.CALLS;
    }

    boolean isUnprobed() {
        return isUnprobed;
    }

    Optional<List<Trail.Line>> lines() {
        return decision.map(LineLog.Decision::around);
    }

    /** Empty until there has been a failure. */
    List<Trail.Hop> hops() {
        List<Trail.Hop> hops = new ArrayList<>();
        for (int i = 0; i <= chain.size() && rootResult.isPresent(); i++) {
            String source = i < chain.size()
                    ? root.subject
                            .symbols()
                            .lineAt(chain.get(i).site().address())
                            .orElse("")
                    : decision.map(LineLog.Decision::line).orElse(null) instanceof Trail.InSource line
                            ? line.file() + ":" + line.line()
                            : "";
            hops.add(
                    i == 0
                            ? suspects.hopOf(
                                    root.declared, ResultShape.of(root.declared), rootResult.getAsLong(), source)
                            : suspects.hopOf(
                                    chain.get(i - 1).declared(),
                                    chain.get(i - 1).shape(),
                                    chain.get(i - 1).result(),
                                    source));
        }
        return hops;
    }
}
