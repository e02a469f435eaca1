package tracegate.platform.bpf;

import java.util.List;

/** An eBPF register. Calls take R1 to R5, clobber them and answer in R0; FP is read-only. */
public enum Reg {
    R0(0),
    R1(1),
    R2(2),
    R3(3),
    R4(4),
    R5(5),
    R6(6),
    R7(7),
    R8(8),
    R9(9),
    FP(10);

    public static final List<Reg> ARGUMENTS = List.of(R1, R2, R3, R4, R5);

    private final int number;

    Reg(int number) {
        this.number = number;
    }

    public int number() {
        return number;
    }

    public boolean survivesCalls() {
        return number >= R6.number;
    }

    String spelled(Width width) {
        return (width == Width.W32 ? "w" : "r") + number;
    }
}
