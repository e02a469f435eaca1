package tracegate.gdb.rsp;

import static tracegate.arch.known.Architectures.HOST;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import tracegate.arch.Register;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.compiler.bytecode.Expression;

/** The actions in a QTDP packet, which follow each other with no separator. */
final class Actions {
    /** An older GDB's spelling of "no base register". */
    private static final int NO_REGISTER = -1;

    private Actions() {}

    static BytecodeScript addTo(BytecodeScript script, Packet packet) {
        Set<Register> registers = new HashSet<>(script.registers());
        List<Expression> actions = new ArrayList<>(script.actions());
        boolean eventData = script.eventData();
        while (!packet.atEnd() && !packet.take("-")) {
            if (packet.take("R")) {
                registers.addAll(registers(packet));
            } else if (packet.take("M")) {
                actions.add(range(packet));
            } else if (packet.take("L")) {
                eventData = true;
            } else {
                actions.add(expression(packet.expect("X")));
            }
        }
        return new BytecodeScript(script.condition(), registers, actions, eventData, script.passCount());
    }

    static Expression expression(Packet packet) {
        int length = packet.numberUpTo(PacketChannel.MAX_PACKET);
        return Expression.of(packet.expect(",").bytes(length));
    }

    private static List<Register> registers(Packet packet) {
        BigInteger mask = new BigInteger("0" + packet.hexDigits(), 16);
        return HOST.registers().all().stream()
                .filter(register -> mask.testBit(register.number()))
                .toList();
    }

    private static Expression range(Packet packet) {
        int register = packet.take("-1") ? NO_REGISTER : (int) packet.number();
        long offset = packet.expect(",").number();
        long length = packet.expect(",").number();
        return Expression.collectingRange(
                register == NO_REGISTER ? OptionalInt.empty() : OptionalInt.of(register), offset, length);
    }
}
