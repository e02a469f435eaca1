package tracegate.plan.contrast;

import java.lang.foreign.MemorySegment;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.plan.follow.Kept;
import tracegate.plan.probe.Plan;
import tracegate.plan.probe.PlannedProbe;
import tracegate.result.data.Datum;
import tracegate.result.frames.RawFrame;
import tracegate.result.run.ProbeInfo;
import tracegate.result.values.Contrast;
import tracegate.result.values.HitDecoder;
import tracegate.result.values.Trail;

/** Gathers the examples of a {@link ContrastedFunction} from its frames, and ranks its branches at the end. For one thread at a time. */
public final class ContrastReader {
    private static final int MAX_FINDINGS = 10;

    /** The least difference between the shares of the two groups that is worth showing. */
    private static final double SMALLEST_DIFFERENCE = 0.1;

    /** How likely chance may be to give any of the branches a difference that is shown. */
    private static final double CHANCE = 0.01;

    private record Source(ContrastedFunction.Part part, Function<RawFrame, Kept.Values> reader) {}

    private record Call(int thread, long place) {}

    private record Counted(int index, Branch branch, Contrast.Group with, Contrast.Group without) {
        double difference() {
            return with.share() - without.share();
        }

        boolean runsAlike(Counted other) {
            return with.ran() == other.with.ran() && without.ran() == other.without.ran();
        }
    }

    private final ContrastedFunction function;
    private final Map<Integer, Source> sources = new HashMap<>();
    private final Map<Call, Map<Integer, List<Datum.Named>>> unfinished = new HashMap<>();
    private final Map<List<Integer>, List<Datum.Named>> examples = new HashMap<>();

    public ContrastReader(ContrastedFunction function, Plan plan, List<ProbeInfo> probes, HitDecoder decoder) {
        this.function = function;
        IdentityHashMap<PlannedProbe, ContrastedFunction.Part> parts = new IdentityHashMap<>();
        function.parts().forEach(part -> parts.put(part.probe(), part));
        plan.probes()
                .forEach((id, probe) -> Optional.ofNullable(parts.get(probe))
                        .ifPresent(part -> sources.put(
                                id,
                                new Source(
                                        part, part.kept().reader(probes.get(id).layout(), decoder)))));
    }

    /** The frames of other probes are ignored. */
    public void offer(RawFrame frame) {
        Source source = sources.get(frame.probe());
        if (source == null) {
            return;
        }
        Kept.Values values = source.reader().apply(frame.copy());
        Call call = new Call(frame.thread(), values.word(source.part().place()).orElse(0));
        if (source.part().branch().isPresent()) {
            unfinished
                    .computeIfAbsent(call, _ -> new HashMap<>())
                    .put(
                            source.part().branch().getAsInt(),
                            source.part().locals().stream()
                                    .map(local -> new Datum.Named(
                                            local.name(), values.all().get(local.index())))
                                    .filter(local -> !(local.value() instanceof Datum.Absent))
                                    .toList());
        } else {
            int group = (int) values.word(function.group()).orElse(0);
            Optional.ofNullable(unfinished.remove(call))
                    .orElse(Map.of())
                    .forEach((branch, locals) -> examples.putIfAbsent(List.of(group, branch), locals));
        }
    }

    /** {@code memory} is that of the function's counts. */
    public Contrast result(String event, String condition, MemorySegment memory) {
        List<Counted> all = IntStream.range(0, function.branches().size())
                .mapToObj(index -> new Counted(
                        index,
                        function.branches().get(index),
                        groupOf(ContrastedFunction.WITH, index, memory),
                        groupOf(ContrastedFunction.WITHOUT, index, memory)))
                .toList();
        Contrast sizes = new Contrast(
                event,
                condition,
                all.getFirst().with().calls(),
                all.getFirst().without().calls(),
                List.of());
        return sizes.hasTooFewCalls()
                ? sizes
                : new Contrast(event, condition, sizes.withCalls(), sizes.withoutCalls(), ranked(all));
    }

    private Contrast.Group groupOf(int group, int branch, MemorySegment memory) {
        return new Contrast.Group(
                function.takenBy(group, 0, memory),
                function.takenBy(group, branch, memory),
                examples.getOrDefault(List.of(group, branch), List.of()));
    }

    /** Of the branches that follow one another in the very same calls, only the first says anything. */
    private static List<Contrast.Finding> ranked(List<Counted> all) {
        Map<Long, Counted> byStart = all.stream()
                .collect(Collectors.toMap(each -> each.branch().start(), each -> each, (first, _) -> first));
        List<Counted> taken = all.stream()
                .filter(each -> each.with().ran() + each.without().ran() > 0)
                .toList();
        long patterns = taken.stream()
                .map(each -> List.of(each.with().ran(), each.without().ran()))
                .distinct()
                .count();
        Set<Trail.Position> shown = new HashSet<>();
        return taken.stream()
                .filter(each ->
                        Math.abs(each.difference()) >= SMALLEST_DIFFERENCE && chanceOf(each) * patterns <= CHANCE)
                .filter(each -> each.branch().before().stream()
                        .map(byStart::get)
                        .noneMatch(before -> before != null && before.index() < each.index() && before.runsAlike(each)))
                .sorted(Comparator.comparingDouble((Counted each) -> -Math.abs((float) each.difference()))
                        .thenComparing(each -> each.difference() < 0)
                        .thenComparingInt(Counted::index))
                .filter(each -> shown.add(each.branch().position()))
                .limit(MAX_FINDINGS)
                .map(each -> new Contrast.Finding(
                        each.branch().position(), each.branch().test(), each.with(), each.without()))
                .toList();
    }

    /** Chernoff's bound on how often two groups with one share would differ this much. */
    private static double chanceOf(Counted branch) {
        double share = (double) (branch.with().ran() + branch.without().ran())
                / (branch.with().calls() + branch.without().calls());
        return Math.exp(-Stream.of(branch.with(), branch.without())
                .mapToDouble(group ->
                        group.calls() * (surprise(group.share(), share) + surprise(1 - group.share(), 1 - share)))
                .sum());
    }

    private static double surprise(double seen, double expected) {
        return seen == 0 ? 0 : seen * Math.log(seen / expected);
    }
}
