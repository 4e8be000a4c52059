class Adaptive: pass
class AdaptivePrice: pass
