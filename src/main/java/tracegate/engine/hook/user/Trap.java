package tracegate.engine.hook.user;

import tracegate.arch.Neighbours;

/** A way of stopping at one of a process's instructions. */
sealed interface Trap {
    long address();

    record Uprobe(Neighbours.Neighbour place) implements Trap {
        Uprobe(long address) {
            this(new Neighbours.Neighbour(address));
        }

        @Override
        public long address() {
            return place.address();
        }
    }

    /** Changes no code, so it is safe anywhere, but a thread has only four. {@code reason} says why it is needed. */
    record Breakpoint(long address, String reason) implements Trap {}
}
