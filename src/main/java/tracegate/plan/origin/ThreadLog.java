package tracegate.plan.origin;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import tracegate.plan.follow.Kept;
import tracegate.plan.follow.Step;
import tracegate.plan.origin.Lookout.Sight;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;
import tracegate.result.values.Hit;

/** What one thread has done since it entered the outermost function of a search, which may call itself. */
final class ThreadLog {
    private static final int MAX_SIGHTS = 50_000;

    /**
     * A call of that function which has returned.
     *
     * @param callPlace the stack pointer at its entry, or 0 if it has had no hits of its own
     * @param isWhole false if frames of it are missing
     */
    record Returned(
            long began,
            long ended,
            long result,
            List<Sight> sights,
            long callPlace,
            List<String> messages,
            boolean isWhole) {}

    private static final class Open {
        final long began;
        final int firstSight;
        final int firstMessage;
        long callPlace;

        Open(long began, int firstSight, int firstMessage) {
            this.began = began;
            this.firstSight = firstSight;
            this.firstMessage = firstMessage;
        }
    }

    private final Suspect root;
    private final List<Sight> sights = new ArrayList<>();
    private final List<String> messages = new ArrayList<>();
    private final Deque<Open> open = new ArrayDeque<>();
    private long frames;
    private boolean isWhole = true;

    /** The probe that the user named may have its hit just before the return is seen, or just after. */
    Optional<Hit> earlyHit = Optional.empty();

    Optional<Returned> justReturned = Optional.empty();

    ThreadLog(Suspect root) {
        this.root = root;
    }

    boolean isInside() {
        return !open.isEmpty();
    }

    int size() {
        return sights.size();
    }

    /** Gives the call that the frame has ended, if it has. */
    Optional<Returned> take(SearchProbes.Part part, Kept.Values values) {
        long count = SearchProbes.entryIn(values) / SearchProbes.FRAME;
        isWhole &= count == ++frames && frames < MAX_SIGHTS;
        justReturned = Optional.empty();
        switch (part.meaning()) {
            case SearchProbes.Entered _ -> open.push(new Open(values.frame().time(), sights.size(), messages.size()));
            case SearchProbes.Left _ ->
                justReturned = Optional.ofNullable(open.poll())
                        .map(call -> new Returned(
                                call.began,
                                values.frame().time(),
                                values.register(HOST.calls().returned()).orElseThrow(),
                                List.copyOf(sights.subList(call.firstSight, sights.size())),
                                call.callPlace,
                                List.copyOf(messages.subList(call.firstMessage, messages.size())),
                                isWhole));
            case SearchProbes.Seen(Lookout lookout, List<Step.LineStart> lines)
            when isWhole -> see(new Sight(lookout, lines, values));
            case SearchProbes.Said(int index)
            when isWhole && values.all().get(index) instanceof Datum.Chars text ->
                messages.add(TracedText.harmless(text.bytes().strip()));
            case SearchProbes.Seen _, SearchProbes.Said _ -> {}
        }
        return justReturned;
    }

    private void see(Sight sight) {
        sights.add(sight);
        Open innermost = open.peek();
        if (innermost != null
                && innermost.callPlace == 0
                && sight.lookout().function().equals(root)) {
            innermost.callPlace = sight.callPlace().orElse(0);
        }
    }
}
