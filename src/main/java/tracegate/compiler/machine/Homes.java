package tracegate.compiler.machine;

import java.util.List;
import tracegate.platform.bpf.Reg;

/**
 * Where each virtual register lives for its whole life.
 *
 * @param saveArea the stack offset of the slots in which a cold call parks R0 to R3
 */
record Homes(List<Home> byId, int saveArea) {
    sealed interface Home {}

    record InReg(Reg reg) implements Home {}

    record OnStack(int offset) implements Home {}

    Home of(Virtual register) {
        return byId.get(register.id());
    }
}
