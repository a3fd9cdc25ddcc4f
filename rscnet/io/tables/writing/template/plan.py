"""Battery returns in France over ten years: the tables of a plan, as a planner would keep them.

The towns are real. All else is illustrative.
"""

TABLES = {
    "periods": """
        id,length,supply_factor
        2027,2,1
        2029,2,1.6
        2031,2,2.6
        2033,2,3.6
        2035,2,4.2
    """,
    "products": """
        id,supply_factor
        car packs,0.7
        bike packs,0.3
    """,
    "futures": """
        id,period,probability,supply_factor
        slow,,0.3,0.7
        likely,,0.5,1
        boom,,0.2,1.4
        slow,2027,,0.95
        boom,2027,,1.05
    """,
    "sources": """
        id,supply,uncollected_cost,lat,lon
        Paris,2600,900,48.86,2.35
        Lyon,900,900,45.76,4.84
        Marseille,750,900,43.3,5.37
        Lille,700,900,50.63,3.06
        Toulouse,600,900,43.6,1.44
        Bordeaux,550,900,44.84,-0.58
        Nantes,500,900,47.22,-1.55
        Strasbourg,400,900,48.57,7.75
        Rennes,350,900,48.11,-1.68
        Rouen,300,900,49.44,1.1
        Dijon,200,900,47.32,5.04
        Clermont-Ferrand,200,900,45.78,3.09
    """,
    "sites": """
        id,period,product,status,current_size,closing_cost,yield,disposal_cost,lat,lon
        Orléans,,,existing,small,150000,0.6,60,47.9,1.9
        Lyon,,,,,150000,0.6,60,45.76,4.84
        Amiens,,,,,150000,0.6,60,49.89,2.3
        Agen,,,,,150000,0.6,60,44.2,0.62
        Nancy,,,,,150000,0.6,60,48.69,6.18
        Amiens,2027,,closed,,,,,,
        Lyon,,bike packs,,,,0.75,,,
    """,
    "site_sizes": """
        size,fixed_cost,capacity,handling_cost,opening_cost
        small,300000,4000,140,600000
        medium,450000,10000,120,1300000
        large,750000,22000,105,2400000
    """,
    "plants": """
        id,fixed_cost,capacity,handling_cost,opening_cost,closing_cost,existing,lat,lon
        Dunkirk,900000,12000,200,4000000,500000,yes,51.03,2.38
        Grenoble,1000000,16000,190,4500000,500000,no,45.19,5.72
        Pau,800000,12000,200,3500000,500000,no,43.3,-0.37
    """,
    "plant_sizes": """
        plant,size,fixed_cost,capacity,opening_cost
        Dunkirk,extended,1400000,24000,6500000
    """,
    "settings": """
        name,period,value
        collection_rate,,0.55
        delivery_rate,,0.2
        detour_factor,,1.25
        discount_rate,,0.07
        min_collected_share,,0.9
        min_collected_share,2027,0.6
        min_collected_share,2029,0.75
        currency,,EUR
        unit,,t
        period,,year
    """,
}
