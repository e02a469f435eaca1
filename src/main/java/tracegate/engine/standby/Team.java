package tracegate.engine.standby;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.function.Function;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Insn;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;

/** What a program and its standbys share: their ranks, and the counts of what each has done. */
public final class Team implements AutoCloseable {
    /** How many standbys a program has. */
    public enum Staffing {
        /** The usual number throughout, which keeps the order among several programs on one hook. */
        FIXED,
        /** The usual number at first; more when those are used up, and none once a busy hook has shown no need for them. */
        ADAPTIVE,
        /** There are no standbys until the kernel skips the program, for the hundreds of places that a pattern can match. */
        ON_DEMAND
    }

    private final Roster roster;
    private final Turns turns;
    private final Staffing staffing;
    private final boolean runsNewestFirst;
    private final BpfMap board = BpfMap.sharedMemory(Turns.BOARD, Turns.stripe(Turns.STRIPES));

    private final MemorySegment lastSeen = MemorySegment.ofArray(new byte[Turns.stripe(Turns.STRIPES)]);

    Team(Roster roster, Turns turns, Staffing staffing, boolean runsNewestFirst) {
        this.roster = roster;
        this.turns = turns;
        this.staffing = staffing;
        this.runsNewestFirst = runsNewestFirst;
    }

    /** The maps that the instructions at the start of each copy use. */
    public List<BpfMap> maps() {
        return List.of(roster.slots(), board);
    }

    /** What goes before the code of the program itself. */
    public List<Insn> startOfPrimary() {
        return startOf(0);
    }

    /**
     * Attaches standbys after the primary has been attached. The link's {@link Link#missedHits} are negative: they take
     * those that a standby acted on back out of the primary's skipped hits.
     *
     * @param loader loads the program's code after a start
     */
    public Link attach(Program primary, Function<List<Insn>, Program> loader, Function<Program, List<Link>> attacher) {
        long before = rescued();
        Standbys standbys = new Standbys(this, staffing, primary, copy -> {
            try (Program program = loader.apply(startOf(copy))) {
                return attacher.apply(program);
            }
        });
        Link enlisted = roster.enlist(standbys);
        return Link.counting(List.of(standbys, enlisted), () -> before - rescued());
    }

    /** The primary is copy 0, and the others are numbered in the order in which they are attached. */
    private List<Insn> startOf(int copy) {
        if (copy == 0 && !runsNewestFirst) {
            return turns.markOnly(rankOf(copy));
        }
        // The passes of the copy that runs last, or second, also show how busy the hook is.
        return turns.decide(rankOf(copy), copy > 0, copy == (runsNewestFirst ? 0 : 1));
    }

    private int rankOf(int copy) {
        return runsNewestFirst ? Turns.RANKS - 1 - copy : copy;
    }

    /** The hits that a standby acted on and the primary did not see. */
    private long rescued() {
        // The passes are read first, so that a hit in between cannot show as a loss.
        long seenByPrimary = runsNewestFirst ? passes() : 0;
        return total(Turns.ACTED) - seenByPrimary;
    }

    /** Whether any copy has counted anything since the last call. An idle run asks often, so this is one comparison. */
    boolean hasBeenBusy() {
        boolean differs = board.memory().asSlice(0, lastSeen.byteSize()).mismatch(lastSeen) >= 0;
        if (differs) {
            lastSeen.copyFrom(board.memory().asSlice(0, lastSeen.byteSize()));
        }
        return differs;
    }

    long passes() {
        return total(Turns.PASSED);
    }

    /** Says that there are now this many standbys, and forgets which copies have acted. */
    void resize(int standbys) {
        MemorySegment memory = board.memory();
        memory.set(JAVA_LONG, Turns.FIRST_RANK, Math.min(rankOf(0), rankOf(standbys)));
        for (int stripe = 0; stripe < Turns.STRIPES; stripe++) {
            memory.asSlice((long) Turns.stripe(stripe) + Turns.HAS_ACTED, Turns.RANKS)
                    .fill((byte) 0);
        }
    }

    /** The most copies that the kernel has skipped at one hit before one acted. */
    int deepestSkip(int standbys) {
        for (int skipped = standbys; skipped > 0; skipped--) {
            int rank = rankOf(runsNewestFirst ? standbys - skipped : skipped);
            for (int stripe = 0; stripe < Turns.STRIPES; stripe++) {
                if (board.memory().get(JAVA_BYTE, (long) Turns.stripe(stripe) + Turns.HAS_ACTED + rank) != 0) {
                    return skipped;
                }
            }
        }
        return 0;
    }

    private long total(int counter) {
        long total = 0;
        for (int stripe = 0; stripe < Turns.STRIPES; stripe++) {
            total += board.memory().get(JAVA_LONG, (long) Turns.stripe(stripe) + counter);
        }
        return total;
    }

    @Override
    public void close() {
        board.close();
    }
}
