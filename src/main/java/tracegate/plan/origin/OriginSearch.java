package tracegate.plan.origin;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.SequencedMap;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import tracegate.plan.LocatedQuery;
import tracegate.plan.TracePlan;
import tracegate.plan.follow.Kept;
import tracegate.plan.probe.PlannedProbe;
import tracegate.result.frames.RawFrame;
import tracegate.result.run.ProbeInfo;
import tracegate.result.values.Hit;
import tracegate.result.values.HitDecoder;
import tracegate.result.values.Names;
import tracegate.result.values.Trail;

/**
 * Follows the failures of one probe to their origin. It reads the frames, says how the probes are to move, and gives the hits to show.
 * For one thread at a time.
 */
public final class OriginSearch {
    public static final int MAX_PROBES = 200;

    /** After so many failures in a row that have taken another way, the search follows those instead. */
    private static final int MAX_STRAYS = 50;

    private static final int MAX_THREADS = 4096;
    private static final int MAX_HELD = 250_000;
    private static final int MAX_MESSAGES = 8;

    /** The probes to take out, and then those to put in. */
    public record Move(List<PlannedProbe> removed, List<PlannedProbe> added) {}

    /** {@code failures} are those that have led the search on, and {@code strays} those that took another way. */
    public record Effort(int failures, int strays, int probes, int mostAtOnce) {}

    private record Source(SearchProbes.Part part, Function<RawFrame, Kept.Values> reader) {}

    /** What there is once the outermost function is known. */
    private record Rooted(Suspects suspects, Suspect root, SearchProbes probes, List<SearchProbes.Part> fixed) {}

    private final HitDecoder decoder;
    private final Names names;
    private final boolean looksAhead;
    private final IdentityHashMap<PlannedProbe, SearchProbes.Part> unnumbered = new IdentityHashMap<>();
    private final Map<Integer, Source> sources = new HashMap<>();
    private final Map<Lookout, List<SearchProbes.Part>> tried = new HashMap<>();
    private final Set<Lookout> placed = new HashSet<>();
    private final SequencedMap<Long, ThreadLog> threads = new LinkedHashMap<>();
    private TracePlan trace;
    private @Nullable Rooted rooted;
    private @Nullable Descent descent;
    private Optional<Move> move = Optional.empty();
    private long readySince = Long.MAX_VALUE;
    private Optional<Hit> latest = Optional.empty();
    private boolean isDone;
    private int straysInRow;
    private long held;
    private Effort effort = new Effort(0, 0, 0, 0);

    /** With {@code looksAhead}, it spends probes to save failures. Where the probe has several locations, the first hit chooses one. */
    public OriginSearch(TracePlan trace, HitDecoder decoder, Names names, boolean looksAhead) {
        this.trace = trace;
        this.decoder = decoder;
        this.names = names;
        this.looksAhead = looksAhead;
        List<Integer> own =
                trace.hits().keySet().stream().filter(this::isSought).toList();
        if (own.size() == 1) {
            begin(own.getFirst());
        }
    }

    private boolean isSought(int probe) {
        return trace.locationOf(probe)
                .filter(located -> located.query().probe().seeksOrigin())
                .isPresent();
    }

    private void begin(int probe) {
        LocatedQuery located = trace.locationOf(probe).orElseThrow();
        Suspects suspects = new Suspects(located.query().subject(), names);
        located.returningFunction().stream()
                .boxed()
                .flatMap(entry -> suspects.at(entry).stream())
                .forEach(root -> {
                    SearchProbes probes = new SearchProbes(
                            requireNonNull(trace.plan().probes().get(probe)), root);
                    rooted = new Rooted(suspects, root, probes, probes.fixed());
                    descent = new Descent(suspects, root, MAX_PROBES - SearchProbes.MAX_FIXED);
                    planMove(rooted.fixed());
                });
    }

    /** Learns of the plan's new probes. */
    public void extend(TracePlan next, List<ProbeInfo> probes) {
        trace = next;
        next.plan()
                .probes()
                .forEach((id, probe) -> Optional.ofNullable(unnumbered.remove(probe))
                        .ifPresent(part -> {
                            sources.put(
                                    id,
                                    new Source(
                                            part,
                                            part.kept().reader(probes.get(id).layout(), decoder)));
                            if (part.meaning() instanceof SearchProbes.Seen seen
                                    && probes.get(id).isPlaced()) {
                                placed.add(seen.lookout());
                            }
                        }));
    }

    public boolean wants(int probe) {
        return sources.containsKey(probe) || isSought(probe);
    }

    /** Gives the hit to show, if the frame has completed one. */
    public Optional<Hit> take(RawFrame view) {
        RawFrame frame = view.copy();
        // Each CPU's idle thread has the id 0.
        long thread = frame.thread() != 0 ? frame.thread() : -1L - frame.cpu();
        Source source = sources.get(frame.probe());
        return source == null ? takeHit(decoder.decode(frame), thread) : takeStep(source, frame, thread);
    }

    private Optional<Hit> takeHit(Hit hit, long thread) {
        if (rooted == null && !isDone) {
            begin(hit.frame().probe());
        }
        if (isDone
                || rooted == null
                || !trace.locationOf(hit.frame().probe())
                        .orElseThrow()
                        .returningFunction()
                        .equals(OptionalLong.of(rooted.root().graph.entry()))) {
            return Optional.of(hit);
        }
        ThreadLog log = threads.get(thread);
        if (log != null && log.justReturned.isPresent()) {
            ThreadLog.Returned call = log.justReturned.get();
            log.justReturned = Optional.empty();
            return judge(hit, call);
        }
        if (log != null && log.isInside()) {
            log.earlyHit = Optional.of(hit);
            return Optional.empty();
        }
        // The call began before the search did.
        effort = new Effort(effort.failures() + 1, effort.strays(), effort.probes(), effort.mostAtOnce());
        return Optional.of(hit);
    }

    private Optional<Hit> takeStep(Source source, RawFrame frame, long thread) {
        Kept.Values values = source.reader().apply(frame);
        if (SearchProbes.entryIn(values) == SearchProbes.FRAME + 1) {
            forget(thread);
            threads.put(thread, new ThreadLog(requireNonNull(rooted).root()));
        }
        ThreadLog log = threads.get(thread);
        if (log == null) {
            return Optional.empty();
        }
        held -= log.size();
        Optional<ThreadLog.Returned> ended = log.take(source.part(), values);
        held += log.size();
        while (held > MAX_HELD || threads.size() > MAX_THREADS) {
            forget(threads.firstEntry().getKey());
        }
        Optional<Hit> hit = log.earlyHit.filter(_ -> ended.isPresent());
        if (hit.isPresent()) {
            log.earlyHit = Optional.empty();
            log.justReturned = Optional.empty();
        }
        return hit.flatMap(early -> judge(early, ended.orElseThrow()));
    }

    private void forget(long thread) {
        Optional.ofNullable(threads.remove(thread)).ifPresent(log -> held -= log.size());
    }

    /** A failure that only serves the search is not shown. */
    private Optional<Hit> judge(Hit hit, ThreadLog.Returned call) {
        Suspect root = requireNonNull(rooted).root();
        ResultShape shape = ResultShape.of(root.declared);
        if (isDone || !shape.isFailure(call.result())) {
            return Optional.of(hit);
        }
        if (call.began() < readySince || !call.isWhole()) {
            return Optional.empty();
        }
        Set<Long> watched = placed.stream().map(Lookout::address).collect(Collectors.toSet());
        Descent.Progress progress = requireNonNull(descent)
                .take(
                        new FailedCall(root, call.result(), shape, call.sights(), call.callPlace(), watched),
                        tried.keySet());
        boolean isStray = progress == Descent.Progress.NONE;
        effort = new Effort(
                effort.failures() + (isStray ? 0 : 1),
                effort.strays() + (isStray ? 1 : 0),
                effort.probes(),
                effort.mostAtOnce());
        straysInRow = isStray ? straysInRow + 1 : 0;
        if (straysInRow == MAX_STRAYS) {
            startAgain();
        }
        if (isStray) {
            return Optional.empty();
        }
        isDone = progress == Descent.Progress.DONE;
        latest = Optional.of(hit.with(trailOf(call)));
        planMove(List.of());
        return latest.filter(_ -> isDone);
    }

    private Trail trailOf(ThreadLog.Returned call) {
        Descent found = requireNonNull(descent);
        Trail.Hop first = found.hops().getFirst();
        Trail.End end = new Trail.End(
                call.ended() - call.began(),
                first.end().result(),
                Optional.empty(),
                first.end().error());
        Set<Trail.Gap> gaps = !isDone && !found.hasOrigin()
                ? Set.of(Trail.Gap.NO_FAILURE_LEFT)
                : found.isUnprobed() ? Set.of(Trail.Gap.UNPROBED) : Set.of();
        List<String> messages = call.messages().stream().distinct().toList();
        return new Trail(
                new Trail.Call(
                        first.function(),
                        false,
                        Trail.Sight.SEEN,
                        Optional.empty(),
                        call.began(),
                        Optional.of(end),
                        List.of(),
                        false),
                found.lines(),
                false,
                gaps,
                found.hops(),
                messages.subList(Math.max(0, messages.size() - MAX_MESSAGES), messages.size()));
    }

    /** Gives up the way that has been followed, for the failures that come from now on. */
    public void startAgain() {
        Rooted known = requireNonNull(rooted);
        descent = new Descent(known.suspects(), known.root(), MAX_PROBES - SearchProbes.MAX_FIXED);
        straysInRow = 0;
        planMove(List.of());
    }

    private void planMove(List<SearchProbes.Part> fixed) {
        Rooted known = requireNonNull(rooted);
        Set<Lookout> wanted = isDone ? Set.of() : requireNonNull(descent).wanted(looksAhead);
        List<SearchProbes.Part> removed = new ArrayList<>(isDone ? known.fixed() : List.of());
        List<SearchProbes.Part> added = new ArrayList<>(fixed);
        List.copyOf(tried.keySet()).stream()
                .filter(lookout -> !wanted.contains(lookout))
                .forEach(lookout -> removed.addAll(tried.remove(lookout)));
        placed.retainAll(wanted);
        wanted.stream()
                .filter(lookout -> !tried.containsKey(lookout))
                .sorted(Comparator.comparingLong(Lookout::address))
                .forEach(lookout -> {
                    added.addAll(tried.computeIfAbsent(lookout, known.probes()::of));
                });
        added.forEach(part -> unnumbered.put(part.probe(), part));
        effort = new Effort(
                effort.failures(),
                effort.strays(),
                effort.probes() + added.size(),
                Math.max(
                        effort.mostAtOnce(),
                        known.fixed().size()
                                + tried.values().stream().mapToInt(List::size).sum()));
        readySince = Long.MAX_VALUE;
        move = Optional.of(new Move(
                removed.stream().map(SearchProbes.Part::probe).toList(),
                added.stream().map(SearchProbes.Part::probe).toList()));
    }

    /** Each move is given once. No failure counts until {@link #moved} has been called for it. */
    public Optional<Move> nextMove() {
        Optional<Move> next = move;
        move = Optional.empty();
        return next;
    }

    public void moved(long time) {
        readySince = time;
    }

    public boolean isDone() {
        return isDone;
    }

    public Effort effort() {
        return effort;
    }

    /** At the end of the run: the last failure, with as much of its origin as is known, unless it has been shown. */
    public Optional<Hit> finish() {
        return latest.filter(_ -> !isDone);
    }
}
