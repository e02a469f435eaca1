package tracegate.gdb.rsp;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.gdb.rsp.Wire.exchange;
import static tracegate.testing.Packets.frame;

import org.junit.jupiter.api.Test;

class FramingTest {
    @Test
    void acknowledgesAndAnswersWithAChecksum() {
        assertThat(exchange("+$?#3f")).isEqualTo("+$S05#b8");
    }

    @Test
    void asksAgainForADamagedPacket() {
        assertThat(exchange("$?#00$?#3f")).isEqualTo("-+$S05#b8");
    }

    @Test
    void repeatsAReplyThatArrivedDamaged() {
        assertThat(exchange("$?#3f-")).isEqualTo("+$S05#b8$S05#b8");
    }

    @Test
    void withoutAcknowledgementsADamagedPacketIsAnError() {
        assertThat(exchange("$QStartNoAckMode#b0+$?#00-$?#3f")).isEqualTo("+$OK#9a$E01#a6$S05#b8");
    }

    @Test
    void answersOnceWhenAnImpatientGdbRepeatsItsFirstPacket() {
        assertThat(exchange(frame("qSupported").repeat(3))).containsOnlyOnce("PacketSize=");
    }

    @Test
    void anOverlongPacketIsAnErrorAndTheNextIsServed() {
        assertThat(exchange(frame("H" + "0".repeat(0x8000)) + "$?#3f")).isEqualTo("+$E01#a6+$S05#b8");
    }

    @Test
    void anUnfinishedPacketGetsNoReply() {
        assertThat(exchange("$qTStat")).isEmpty();
    }

    @Test
    void detachingAndKillingEndTheConnection() {
        assertThat(exchange(frame("D") + frame("?"))).isEqualTo("+$OK#9a");
        assertThat(exchange(frame("k") + frame("?"))).isEqualTo("+");
    }
}
