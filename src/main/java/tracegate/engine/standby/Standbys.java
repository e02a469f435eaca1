package tracegate.engine.standby;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.IntFunction;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.support.Failure;

/** The attached standbys of one program. Each makes a hit dearer, so there are only as many as the machine needs. */
final class Standbys implements Link {
    private static final int USUAL = 3;

    /** A trampoline takes 38 programs in all (BPF_MAX_TRAMP_LINKS). */
    private static final int MOST = 15;

    /** This many are kept beyond the last that has had to act, since adding one takes a while. */
    private static final int SPARE = 2;

    /** A hook that has had this many hits, over this long a time, and no skip, is taken to need no standbys. */
    private static final long PROVING_HITS = 1_000_000;

    private static final long PROVING_NANOS = 1_000_000_000;

    private final Team team;
    private final Team.Staffing staffing;
    private final Program primary;
    private final IntFunction<List<Link>> attachCopy;
    private final Deque<List<Link>> attached = new ArrayDeque<>();
    private final long startTime = System.nanoTime();
    private final long passesBefore;
    private final long skipsBefore;
    private boolean isNeeded;
    private int limit = MOST;

    Standbys(Team team, Team.Staffing staffing, Program primary, IntFunction<List<Link>> attachCopy) {
        this.team = team;
        this.staffing = staffing;
        this.primary = primary;
        this.attachCopy = attachCopy;
        this.passesBefore = team.passes();
        resize(staffing == Team.Staffing.ON_DEMAND ? 0 : USUAL);
        this.skipsBefore = primary.skippedHits();
    }

    /** The number of standbys that there should be, if that is not the number that there are. */
    synchronized OptionalInt wanted() {
        int wanted = staffing == Team.Staffing.FIXED || limit == 0 ? attached.size() : Math.min(limit, needed());
        return wanted == attached.size() ? OptionalInt.empty() : OptionalInt.of(wanted);
    }

    boolean hasSkipped() {
        return primary.skippedHits() > 0;
    }

    private int needed() {
        if (attached.isEmpty()) {
            isNeeded = primary.skippedHits() > skipsBefore;
            return isNeeded ? USUAL : 0;
        }
        if (!team.hasBeenBusy()) {
            return attached.size();
        }
        int deepest = team.deepestSkip(attached.size());
        isNeeded |= deepest > 0;
        boolean isProven =
                team.passes() - passesBefore >= PROVING_HITS && System.nanoTime() - startTime >= PROVING_NANOS;
        return isProven && !isNeeded ? 0 : Math.max(attached.size(), deepest + SPARE);
    }

    synchronized void resize(int wanted) {
        while (attached.size() > wanted) {
            attached.removeLast().forEach(Link::close);
        }
        try {
            while (attached.size() < Math.min(wanted, limit)) {
                attached.add(attachCopy.apply(attached.size() + 1));
            }
        } catch (Failure _) {
            // The hook has no room for another. The hits that are then skipped are counted.
            limit = attached.size();
        }
        team.resize(attached.size());
    }

    @Override
    public synchronized void close() {
        limit = 0;
        while (!attached.isEmpty()) {
            attached.removeLast().forEach(Link::close);
        }
    }
}
