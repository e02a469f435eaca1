package tracegate.compiler.machine;

import java.util.EnumSet;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tracegate.platform.bpf.Reg;

/** Virtual registers that will share one home, and what constrains the choice of it. */
final class LiveRange {
    final Set<LiveRange> conflicts = new LinkedHashSet<>();

    /** Registers that the range must stay out of. */
    final Set<Reg> clobbered = EnumSet.noneOf(Reg.class);

    /** Registers that would save a move. */
    final Set<Reg> wanted = new LinkedHashSet<>();

    /** How often the common path touches it, which is what a home on the stack would cost. */
    int weight;

    Homes.@Nullable Home home;

    private LiveRange owner = this;

    /** The range that this one has become part of. */
    LiveRange whole() {
        LiveRange root = this;
        while (!root.owner.equals(root)) {
            root = root.owner;
        }
        owner = root;
        return root;
    }

    boolean crossesCall() {
        return clobbered.contains(Reg.R1);
    }

    void conflictWith(LiveRange other) {
        conflicts.add(other);
        other.conflicts.add(this);
    }

    void absorb(LiveRange other) {
        other.owner = this;
        for (LiveRange neighbour : other.conflicts) {
            neighbour.conflicts.remove(other);
            conflictWith(neighbour);
        }
        clobbered.addAll(other.clobbered);
        wanted.addAll(other.wanted);
        weight += other.weight;
    }
}
