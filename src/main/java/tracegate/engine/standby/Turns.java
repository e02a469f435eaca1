package tracegate.engine.standby;

import java.util.ArrayList;
import java.util.List;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.AtomicOp;
import tracegate.platform.bpf.Insn;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Reg;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.MapLayout;

/**
 * Writes the instructions with which each copy of a program starts, so that just one of them acts on a hit.
 *
 * <p>The copies run in the order of their ranks, and the kernel gives them all the same context. Its address is on a stack, so no
 * other hit has it meanwhile. Each copy writes that address and its rank into a slot that the address chooses, and looks
 * at what was there:
 *
 * <pre>
 * this address, a lower rank      an earlier copy has run for this hit        pass
 * this address, any other rank    the end of an earlier hit                   act
 * nothing                         no copy has run here yet                    act
 * another address                 a collision, so there is no telling         act only as the first copy
 * </pre>
 *
 * So no hit is acted on twice. One is lost, and counted, if the kernel has skipped every copy, or the first at a collision, or
 * every copy up to the rank at which the last hit from this address ended.
 *
 * @param team tells this program's slots from those of others on the same hook
 * @param result what the program returns
 */
record Turns(int team, int result) {
    static final String SLOTS = "turns";
    static final int SLOT_COUNT = 1 << 17;
    static final int RANKS = 32;

    /** A team's own map has the rank of its first copy, and then stripes that keep the CPUs off each other's counters. */
    static final String BOARD = "board";

    static final int FIRST_RANK = 0;
    static final int STRIPES = 32;
    static final int ACTED = 0;
    static final int PASSED = 8;
    /** A byte for each rank, which its copy sets when it acts. */
    static final int HAS_ACTED = 16;

    private static final int RANK_BITS = 5;
    private static final int TEAM_BITS = 15;
    private static final int STACK_SIZE_BITS = 14;
    /** Stacks lie at even steps, so the low bits of their addresses alone would send many threads to one slot. */
    private static final int GOLDEN_RATIO = 0x61c8_8647;

    /** Any large odd number spreads the teams over the slots. */
    private static final int SPREAD = 40_503;

    static int stripe(int index) {
        return (index + 1) * MapLayout.CACHE_LINE;
    }

    /** For the copy that always runs first, which only has to leave its mark. */
    List<Insn> markOnly(int rank) {
        List<Insn> code = findSlot(rank);
        code.add(new Insn.Store(8, Reg.R3, 0, Insn.Source.of(Reg.R2)));
        return code;
    }

    /** For any other copy. */
    List<Insn> decide(int rank, boolean countsActs, boolean countsPasses) {
        Label act = new Label();
        Label pass = new Label();
        List<Insn> code = findSlot(rank);
        code.addAll(List.of(
                new Insn.Load(8, Reg.R4, Reg.R3, 0),
                new Insn.Store(8, Reg.R3, 0, Insn.Source.of(Reg.R2)),
                jumpIf(Relation.EQ, Reg.R4, 0, act),
                // What is left is the earlier rank, if the rest of the two marks is equal.
                new Insn.Alu(AluOp.SUB, Width.W64, Reg.R4, Insn.Source.of(Reg.R2)),
                alu(AluOp.ADD, Reg.R4, rank),
                jumpIf(Relation.LT, Reg.R4, rank, pass),
                jumpIf(Relation.LT, Reg.R4, RANKS, act),
                new Insn.LoadMapAddress(Reg.R3, BOARD, FIRST_RANK),
                new Insn.Load(8, Reg.R4, Reg.R3, 0),
                jumpIf(Relation.GE, Reg.R4, rank, act),
                new Insn.Bind(pass)));
        if (countsPasses) {
            code.addAll(findStripe());
            code.addAll(count(PASSED));
        }
        code.addAll(List.of(alu(AluOp.MOV, Reg.R0, result), new Insn.Exit(), new Insn.Bind(act)));
        code.addAll(findStripe());
        code.add(new Insn.Store(1, Reg.R3, HAS_ACTED + rank, Insn.Source.of(1)));
        if (countsActs) {
            code.addAll(count(ACTED));
        }
        return code;
    }

    /** Leaves the context's address in r5, this copy's mark in r2, and the slot's address in r3. */
    private List<Insn> findSlot(int rank) {
        return new ArrayList<>(List.of(
                new Insn.Note("turn"),
                move(Reg.R5, Reg.R1),
                new Insn.Truncate(Reg.R5, Long.SIZE),
                move(Reg.R2, Reg.R5),
                alu(AluOp.MUL, Reg.R2, GOLDEN_RATIO),
                alu(AluOp.RSH, Reg.R2, Integer.SIZE - 3),
                alu(AluOp.ADD, Reg.R2, team * SPREAD % SLOT_COUNT * Long.BYTES),
                alu(AluOp.AND, Reg.R2, (SLOT_COUNT - 1) * Long.BYTES),
                new Insn.LoadMapAddress(Reg.R3, SLOTS, 0),
                new Insn.Alu(AluOp.ADD, Width.W64, Reg.R3, Insn.Source.of(Reg.R2)),
                move(Reg.R2, Reg.R5),
                alu(AluOp.LSH, Reg.R2, TEAM_BITS + RANK_BITS),
                alu(AluOp.ADD, Reg.R2, team << RANK_BITS | rank)));
    }

    /** Leaves the stripe's address in r3. */
    private static List<Insn> findStripe() {
        return List.of(
                alu(AluOp.RSH, Reg.R5, STACK_SIZE_BITS),
                alu(AluOp.AND, Reg.R5, STRIPES - 1),
                alu(AluOp.MUL, Reg.R5, MapLayout.CACHE_LINE),
                new Insn.LoadMapAddress(Reg.R3, BOARD, stripe(0)),
                new Insn.Alu(AluOp.ADD, Width.W64, Reg.R3, Insn.Source.of(Reg.R5)));
    }

    private static List<Insn> count(int counter) {
        return List.of(alu(AluOp.MOV, Reg.R4, 1), new Insn.Atomic(AtomicOp.ADD, Reg.R3, counter, Reg.R4));
    }

    static int teamNumber(int serial) {
        return serial & ((1 << TEAM_BITS) - 1);
    }

    private static Insn move(Reg to, Reg from) {
        return new Insn.Alu(AluOp.MOV, Width.W64, to, Insn.Source.of(from));
    }

    private static Insn alu(AluOp operator, Reg register, int value) {
        return new Insn.Alu(operator, Width.W64, register, Insn.Source.of(value));
    }

    private static Insn jumpIf(Relation relation, Reg register, int value, Label target) {
        return new Insn.JumpIf(relation, Width.W64, register, Insn.Source.of(value), target);
    }
}
