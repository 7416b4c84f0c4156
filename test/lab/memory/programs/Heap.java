/** Usage: Heap MIB. Keeps that much alive, and replaces it bit by bit. */
public class Heap {
  public static void main(String[] args) throws InterruptedException {
    byte[][] kept = new byte[Integer.parseInt(args[0]) * 16][];
    for (int at = 0; at < kept.length; at++) kept[at] = new byte[1 << 16];
    for (int at = 0; ; at = (at + 1) % kept.length) {
      kept[at] = new byte[1 << 16];
      Thread.sleep(10);
    }
  }
}
